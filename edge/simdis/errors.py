"""The refusal that every part of simdis raises."""


class SimdisError(Exception):
    """The work was refused. The message is one sentence that names the cause."""
