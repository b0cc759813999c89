// Boiling curves.
import { Chart } from "./chart.js";
import { STYLES } from "./paint.js";

/** Each curve is {label, points, style}, all in one unit. */
export function boilingCurves(curves, unit) {
  const series = curves.map(({ label, style }, i) => ({
    label,
    width: 2,
    ...(style ?? STYLES[i]),
  }));
  const lines = curves.map(({ points }) => [
    points.map((p) => p.percent),
    points.map((p) => p.temperature),
  ]);
  const chart = new Chart({
    title: "Boiling curve",
    x: "Mass off, %",
    y: `Boiling point, °${unit}`,
    height: 380,
    series,
  });
  return chart.show(lines, { whole: [0, 100] }).element;
}
