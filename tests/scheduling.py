"""Which tests are slow, and the order in which parallel workers take them.

Any other test that takes about a second or more is marked `slow` by hand.
"""

import inspect

# Longest first. Each folder's tests share servers, a browser or an install.
LONG_FOLDERS = ("tests/faults/", "tests/browser/", "tests/installed/", "tests/deployment/")
SLOW_FIXTURES = {"live_server", "platform", "edx"}
# From tests.needs and tests.services.
SLOW_NAMES = {"dataset", "program", "Postgres", "Redis", "Site", "upgraded_folder"}
# These take a homework through its jobs, which costs from a fifth of a second.
PLAYING = {"assign", "play", "furnish"}


def is_slow(test):
    """True if the test, or a fixture of it, needs something from outside or plays a homework."""
    if test.nodeid.startswith("tests/installed/") or SLOW_FIXTURES & set(test.fixturenames):
        return True
    fixtures = test._fixtureinfo.name2fixturedefs.values()
    functions = [test.function, *(definitions[-1].func for definitions in fixtures)]
    functions = [inspect.unwrap(function) for function in functions]
    if any(SLOW_NAMES & _names_in(each) & set(each.__globals__) for each in functions):
        return True
    return "commits" in test.fixturenames and any(PLAYING & _names_in(each) for each in functions)


def _names_in(function):
    """The names that a function uses, with those of the helpers that it calls in its module."""
    names, module = set(function.__code__.co_names), function.__globals__
    for helper in (module.get(name) for name in function.__code__.co_names):
        if inspect.isfunction(helper) and helper.__globals__ is module:
            names.update(helper.__code__.co_names)
    return names


def longest_first(tests, workers):
    """Order the tests so that each long folder opens one worker's share.

    With `--dist worksteal`, xdist cuts the list into equal shares, and an idle worker takes from
    the end of another's. So a folder's servers start once, and the run ends on short tests.
    """
    shares = [[] for _ in range(workers)]
    for number, folder in enumerate(LONG_FOLDERS):
        shares[number % workers] += [test for test in tests if test.nodeid.startswith(folder)]
    short = [test for test in tests if not test.nodeid.startswith(LONG_FOLDERS)]
    ordered = []
    for number, share in enumerate(shares):
        size = (len(tests) - len(ordered)) // (workers - number)
        room = max(0, size - len(share))
        ordered += share + short[:room]
        short = short[room:]
    return ordered + short
