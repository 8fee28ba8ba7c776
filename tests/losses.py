"""What a later copy of some plain data has lost."""


def losses(before, now, place=""):
    """The places of plain data `before` whose value `now` lacks or has changed. New keys are no loss."""
    if isinstance(before, dict) and isinstance(now, dict):
        for key, value in before.items():
            yield from losses(value, now[key], f"{place}.{key}") if key in now else [f"{place}.{key}"]
    elif isinstance(before, list) and isinstance(now, list | tuple) and len(before) == len(now):
        for index, pair in enumerate(zip(before, now, strict=True)):
            yield from losses(*pair, f"{place}[{index}]")
    elif isinstance(before, float) and isinstance(now, int | float):
        if abs(before - now) > 1e-9 * max(1.0, abs(before)):
            yield place
    elif before != now:
        yield place
