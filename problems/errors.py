"""What goes wrong through no fault of the program."""


class InputError(ValueError):
    """An instance, layout, file or option that cannot be used. The message says where and why."""


class InputWarning(UserWarning):
    """Input that can be used, but is probably not what was meant."""
