"""Describes the public names of the code that is running.

`kept` maps each name to what must not change about it. `required` lists what a caller must give.
"""

import argparse
import inspect
import os
import re
import runpy
from collections.abc import Mapping
from contextlib import redirect_stdout, suppress
from dataclasses import fields, is_dataclass
from io import StringIO
from unittest import mock

import environ
from celery import current_app
from django.conf import settings
from django.core.management import get_commands, load_command_class
from django.core.management.base import BaseCommand
from django.dispatch import Signal

import spassign
import spassign.cli
from peergrade import api, conf, models, signals
from spassign.bundle import Bundle
from tests.releases import contents, public_routes

# What a function passed its *arguments or **keywords on to, and which of those it refused.
PASSED_ON = {
    "spassign.compare": (spassign.assign, {"method", "subsets"}),
    "spassign.audit": (spassign.grade, set()),
    "spassign.grade_subset": (spassign.grade, set()),
}
# Callers make these. The other classes are results, which may gain fields.
MADE_BY_CALLERS = (spassign.Factors, spassign.Target, api.Member)
# Those that docs/host.md uses.
MODEL_ATTRIBUTES = {
    "Course": ["enrolments", "get_absolute_url"],
    "Enrolment": ["user_id", "background"],
    "Homework": ["pk"],
    "Submission": ["current"],
    "Version": ["text"],
}


def describe(school, checkout):
    names = {"kept": {}, "required": {}}
    for part in (_library, _commands, _host_interface):
        part(names)
    _variables(names, checkout)
    for title, rows in contents.exports(school).items():
        names["kept"] |= {f"export {title.split(': ')[1]}: {column}": "" for column in rows[0]}
    public_routes.describe(names, school)
    return {kind: dict(sorted(found.items())) for kind, found in names.items()}


def breaks(then, now):
    """List what would break a program that was written against `then`."""
    found = [f"{name} is gone" for name in then["kept"].keys() - now["kept"].keys()]
    for name, value in then["kept"].items():
        if now["kept"].get(name, value) != value:
            found.append(f"{name} was {value}, and is {now['kept'][name]}")
    for owner, required in then["required"].items():
        added = set(now["required"].get(owner, ())) - set(required)
        found += [f"{owner} now requires {name}" for name in added]
    return sorted(found)


def _shown(value):
    if isinstance(value, Mapping):
        return repr(dict(value))
    return repr(str(value) if isinstance(value, str) else value)


def _library(names):
    for module in (spassign, api):
        for name in module.__all__:
            title, thing = f"{module.__name__}.{name}", getattr(module, name)
            if inspect.isfunction(thing) or thing in MADE_BY_CALLERS:
                describe_function(names, title, thing)
            if inspect.isclass(thing):
                _class(names, title, thing)
    for method in ("from_dict", "grade", "grade_subset", "audit", "verify"):
        describe_function(names, f"spassign.bundle.Bundle.{method}", getattr(Bundle, method))
    similarity = [[(row * 3 + column) % 5 for column in range(4)] for row in range(4)]
    _class(names, "a row of compare", type(spassign.compare(similarity, load=1).recommended))
    trial = spassign.audit([(0, 1, 1), (1, 0, 2)], [0, 1], [0, 1]).trials[0]
    _class(names, "a trial of audit", type(trial))


def _class(names, title, kind):
    attributes = {*dir(kind)} - {*dir(Exception)}
    if is_dataclass(kind):
        attributes |= {field.name for field in fields(kind)}
    if issubclass(kind, Exception):
        attributes |= {*vars(kind("A message"))}
        names["kept"] |= {f"{title} is a {base.__name__}": "" for base in kind.__mro__[:-2]}
    names["kept"] |= {f"{title}.{name}": "" for name in attributes if not name.startswith("_")}


def describe_function(names, title, function):
    kept, required = names["kept"], names["required"].setdefault(title, [])
    kept[title] = ""
    for position, parameter in enumerate(_parameters(title, function)):
        name = f"{title}({parameter.name})"
        if parameter.kind != parameter.POSITIONAL_ONLY:
            kept[name] = ""
        if parameter.kind != parameter.KEYWORD_ONLY:
            kept[f"{name} position"] = position
        if parameter.default is parameter.empty:
            required.append(parameter.name)
        else:
            kept[f"{name} default"] = _shown(parameter.default)


def _parameters(title, function):
    own = inspect.signature(function).parameters
    kinds = {each.kind for each in own.values()}
    variadic = {inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD}
    found = [each for each in own.values() if each.kind not in variadic]
    if kinds & variadic and title in PASSED_ON:
        target, refused = PASSED_ON[title]
        for name, each in inspect.signature(target).parameters.items():
            if name not in {*own, *refused}:
                by_position = inspect.Parameter.VAR_POSITIONAL in kinds
                found.append(each if by_position else each.replace(kind=each.KEYWORD_ONLY))
    return found


def _commands(names):
    parse = argparse.ArgumentParser.parse_known_args
    with (
        mock.patch.object(
            argparse.ArgumentParser, "parse_known_args", autospec=True, side_effect=parse
        ) as parsing,
        redirect_stdout(StringIO()),
        suppress(SystemExit),
    ):
        spassign.cli.main(["--help"])
    describe_command(names, "spassign", parsing.call_args_list[0].args[0])
    djangos = {action.dest for action in BaseCommand().create_parser("", "")._actions}
    for name, app in get_commands().items():
        if app.startswith("peergrade"):
            parser = load_command_class(app, name).create_parser("peergrade", name)
            describe_command(names, f"peergrade {name}", parser, djangos)


def describe_command(names, title, parser, ignored=("help",)):
    kept, required = names["kept"], names["required"].setdefault(title, [])
    kept[title] = ""
    positionals = [action for action in parser._actions if not action.option_strings]
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, inner in action.choices.items():
                describe_command(names, f"{title} {name}", inner)
        elif action.dest not in ignored:
            flags = action.option_strings or [f"argument {positionals.index(action) + 1}"]
            for flag in flags:
                kept[f"{title} {flag}"] = ""
                kept |= {f"{title} {flag} {choice}": "" for choice in action.choices or ()}
                if not action.required:
                    kept[f"{title} {flag} default"] = _shown(action.default)
                if action.option_strings:
                    kept[f"{title} {flag} values"] = 1 if action.nargs is None else action.nargs
            if action.required:
                required.append(flags[-1])


def _host_interface(names):
    kept = names["kept"]
    for setting, name in conf.SETTING_NAMES.items():
        kept[f"setting {setting}"] = _shown(getattr(conf.Options(), name))
    kept |= {f"signal {name}": "" for name, each in vars(signals).items() if type(each) is Signal}
    for name, task in current_app.tasks.items():
        if name.startswith("peergrade."):
            describe_function(names, f"task {name}", task.run)
    for model, attributes in MODEL_ATTRIBUTES.items():
        present = set(attributes) & set(dir(getattr(models, model)))
        kept |= {f"model {model}.{name}": "" for name in present}


def _variables(names, checkout):
    """The standalone site's environment variables, with the defaults that its settings give."""
    for file in ("docker/entrypoint", "docker/compose.yaml", "peergrade/site/web_server.py"):
        for name in re.findall(r"PEERGRADE_[A-Z_]+", (checkout / file).read_text()):
            names["kept"][f"variable {name}"] = ""
    read = environ.Env.get_value

    def note_and_read(env, name, cast=None, default=environ.Env.NOTSET, **keywords):
        names["kept"][f"variable {env.prefix}{name}"] = ""
        names["kept"][f"variable {env.prefix}{name} default"] = _shown(default)
        return read(env, name, cast, default, **keywords)

    with (
        mock.patch.dict(os.environ, {"PEERGRADE_DATA_DIR": str(settings.DATA_DIR)}, clear=True),
        mock.patch.object(environ.Env, "get_value", note_and_read),
    ):
        runpy.run_path(checkout / "peergrade/site/settings.py")
