"""Reading a page as a person does."""

import io

import numpy as np
from PIL import Image


def button(scope, name):
    return scope.get_by_role("button", name=name, exact=True)


def figure(scope, label):
    """The number under a label, such as FBP."""
    return scope.locator(f".figures dt:text-is('{label}') + dd")


def ink(plot):
    """Which pixels of a chart's plotting area the blue trace covers, top row first."""
    picture = Image.open(io.BytesIO(plot.locator(".u-over").screenshot())).convert("RGB")
    red, _, blue = np.moveaxis(np.asarray(picture, dtype=int), 2, 0)
    return blue - red > 40


def drag(page, element, from_share, to_share, over=None):
    """Drag from a share of an element's width to a share of the width of `over`."""
    element.scroll_into_view_if_needed()
    start, end = element.bounding_box(), (over or element).bounding_box()
    y = start["y"] + start["height"] / 2
    page.mouse.move(start["x"] + from_share * start["width"], y)
    page.mouse.down()
    page.mouse.move(end["x"] + to_share * end["width"], y, steps=3)
    page.mouse.up()
