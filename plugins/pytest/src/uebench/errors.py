"""One exception for each way in which a step or a case does not pass."""


class Error(Exception):
    """The base of this package's exceptions."""


class Failed(Error, AssertionError):
    """The UE missed a check or broke a standing rule. Only this one blames the device."""


class Inconclusive(Error):
    """The check was not valid, so it says nothing about the device."""


class NotApplicable(Error):
    """The device or the bench lacks something that the step needs."""


class BenchError(Error):
    """The bench is broken, busy or out of reach."""


class BadLine(Error, ValueError):
    """The step or case is written wrongly. Nothing reached the UE."""
