"""The manual names all that the product offers, in the place where a reader would look for it."""

import inspect
import re
from functools import cached_property

import pytest
import typer

import bayespeck
from bayespeck.cli.app import program
from tests.conftest import ROOT
from tests.released import surface

PROGRAM = typer.main.get_command(program())
OPTION = re.compile(r"(?<![\w-])--[a-z][a-z0-9-]*")


def parts(page):
    """The text under each heading, with its subheadings' text, by the anchor that links to it."""
    text = (ROOT / page).read_text("utf-8")
    return {
        re.sub(r"[^\w -]", "", heading[2].lower()).replace(" ", "-"): re.split(
            rf"^#{{2,{len(heading[1])}}} ", text[heading.end() :], flags=re.M
        )[0]
        for heading in re.finditer(r"^(##+) (.*)", text, re.M)
    }


def rows(text):
    """The cells of each row of every table, without the tables' headers."""
    lines = re.findall(r"^\|(?!-)(.*)\|$(?!\n\|-)", text, re.M)
    return [re.split(r"(?<!\\)\|", line) for line in lines]


def quoted(text):
    return re.findall(r"`([^`]+)`", text)


def options_of(command):
    spellings = (name for option in command.params for name in option.opts + option.secondary_opts)
    return {name for name in spellings if name.startswith("--")}


def public_names():
    """Each function and class, and as Class.name each method and property that we gave a class."""
    for name in bayespeck.__all__:
        yield name
        for ancestor in getattr(getattr(bayespeck, name), "__mro__", ()):
            if ancestor.__module__.startswith("bayespeck"):
                yield from (
                    f"{name}.{member}"
                    for member, thing in vars(ancestor).items()
                    if not member.startswith("_")
                    and (inspect.isroutine(thing) or isinstance(thing, property | cached_property))
                )


def test_every_public_name_and_method_has_a_row():
    first_cells = "".join(row[0] for row in rows(parts("docs/commands.md")["python"]))
    listed = {name.partition("(")[0] for name in quoted(first_cells)}
    assert set(public_names()) - listed == set()


@pytest.mark.parametrize("command", PROGRAM.commands)
def test_every_option_is_explained_for_its_own_command(command):
    """One spelling can mean two things, as --points does for `fit` and for `simulate`."""
    page = parts("docs/commands.md")
    explained = quoted(re.sub(r"```.*?```", "", page[command], flags=re.S))
    for options, commands, _ in rows(page["shared-options"]):
        if command in quoted(commands) or commands.strip() == "every command":
            explained += quoted(options)
    assert options_of(PROGRAM.commands[command]) - set(OPTION.findall(" ".join(explained))) == set()


def test_the_reference_names_no_option_that_is_not_there():
    named = OPTION.findall((ROOT / "docs/commands.md").read_text("utf-8"))
    offered = options_of(PROGRAM).union(*map(options_of, PROGRAM.commands.values()), {"--help"})
    assert set(named) - offered == set()


def keys_of_a_map():
    """It is in no release yet, so its keys are not among the released names."""
    layers = {"alignment": ".csv", "buildings": "-buildings.geojson", "pipes": "-pipes.geojson"}
    asked = [f"--{name}={ROOT}/data/simulated-district{end}" for name, end in layers.items()]
    at = asked[0].replace("alignment", "at", 1)
    record = surface.printed(["map", "--volume-loss=1", "--limit=20", at, *asked])
    found = {key.partition(": .")[2] for key in surface.keys("", record)}
    paths = [path.split(".") for path in found if not path.startswith("parameters.")]
    return {re.sub("^(p_.*)_error$", r"\1", key) for path in paths for key in path}


@pytest.mark.parametrize("command", PROGRAM.commands)
def test_every_json_key_has_a_row_in_its_commands_part_or_one_that_it_links_to(command):
    page, reached = parts("docs/json.md"), [command]
    for anchor in reached:
        reached += set(re.findall(r"\]\(#([\w-]+)\)", page[anchor])) - set(reached)
    listed = {key for anchor in reached for row in rows(page[anchor]) for key in quoted(row[0])}
    runs, printed = surface.ANSWERS | surface.OTHERS, keys_of_a_map() if command == "map" else set()
    for line in (surface.HERE / "names.txt").read_text("utf-8").splitlines():
        run, _, path = line.partition(": .")
        if path and runs[run][0] == command:
            printed |= set(path.split("."))
    # The keys of `fit` are listed as those of `update`, and `demo` prints other commands' keys.
    assert printed or command in ("fit", "demo")
    assert printed - listed == set()
