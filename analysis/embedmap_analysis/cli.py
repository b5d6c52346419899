"""The command embedmap-analysis."""

import argparse
import logging
import os
import sys
from collections.abc import Callable, Iterable, Sequence

from . import __version__, api, reports
from .errors import ResultError, notes, printable
from .grid import Grid
from .result import open_result
from .table import write_csv

_PROGRAM = "embedmap-analysis"
_EXAMPLES = f"""examples:
  {_PROGRAM} plot d4.h5 -o d4.pdf
  {_PROGRAM} plot cube.h5 lambda=-0.001 --show margin -o slice.png
  {_PROGRAM} summary d4.h5 ln_x=-20:-1
  {_PROGRAM} point d4.h5 ln_x=-20 ln_y=-12
  {_PROGRAM} export d4.h5 ln_x=-20 -o line.csv
  {_PROGRAM} compare d4.h5 again.h5

Exit status: 0 done, 1 the compared results differ, 2 bad usage or a file that cannot be used."""

Arguments = argparse.Namespace


def _report(
    arguments: Arguments, answer: reports.Answer, lines: Callable[[reports.Answer], Iterable[str]]
) -> None:
    if arguments.json:
        print(reports.as_json(answer))
    else:
        print(*map(printable, lines(answer)), sep="\n")


def _plot(arguments: Arguments) -> int:
    options = {name: getattr(arguments, name) for name in ("show", "thresholds", "ternary")}
    api.plot(arguments.file, arguments.output, arguments.where, **options)
    print(f"Wrote {printable(arguments.output)}")
    return 0


def _summary(arguments: Arguments) -> int:
    _report(arguments, api.summary(arguments.file, arguments.where), reports.summary_lines)
    return 0


def _point(arguments: Arguments) -> int:
    _report(arguments, api.point(arguments.file, arguments.where), reports.point_lines)
    return 0


def _export(arguments: Arguments) -> int:
    if arguments.output not in (None, "-"):
        api.export_csv(arguments.file, arguments.output, arguments.where, force=arguments.force)
        return 0
    with open_result(arguments.file) as result:
        write_csv(Grid.select(result, arguments.where), sys.stdout)
    return 0


def _compare(arguments: Arguments) -> int:
    comparison = api.compare(arguments.file, arguments.other, arguments.where)
    _report(arguments, comparison, reports.comparison_lines)
    return 0 if comparison["same"] else 1


def _family(arguments: Arguments) -> int:
    with open_result(arguments.file) as result:
        if not result.attributes.get("family_text"):
            raise ResultError(f"{result.path} was made from {result.family}, not a family file")
        sys.stdout.write(result.attributes["family_text"])
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog=_PROGRAM,
        description="Read, compare and draw the HDF5 results of embedmap.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"{_PROGRAM} {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(action: Callable[[Arguments], int], purpose: str) -> argparse.ArgumentParser:
        name = action.__name__.removeprefix("_")
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        command.set_defaults(action=action)
        command.add_argument("file", metavar="FILE", help="a result of embedmap")
        return command

    plot = add(_plot, "draw the figure that fits the result")
    summary = add(_summary, "show the share of each verdict and count")
    point = add(_point, "show the branches at a point, and the command for its generators")
    export = add(_export, "write the points as CSV")
    compare = add(_compare, "tell where two results over one grid differ")
    add(_family, "print the family file that the result was made from")

    compare.add_argument("other", metavar="OTHER", help="a second result")
    for command in (plot, summary, point, export, compare):
        command.add_argument(
            "where",
            nargs="*",
            default=[],
            metavar="NAME=VALUE",
            help="keep only the nearest point of an axis; NAME=LO:HI keeps a range",
        )
    for command in (summary, point, compare):
        command.add_argument("--json", action="store_true", help="answer in JSON")
    export.add_argument("-o", "--output", metavar="OUT.csv", help="default: standard output")
    export.add_argument("--force", action="store_true", help="replace an existing file")
    _add_plot_options(plot)
    return parser


def _add_plot_options(plot: argparse.ArgumentParser) -> None:
    plot.add_argument("-o", "--output", required=True, metavar="OUT", help=".png, .pdf or .svg")
    plot.add_argument(
        "--show",
        default="count",
        metavar="WHAT",
        help="count (the default), margin, branches or reversibility",
    )
    plot.add_argument("--thresholds", metavar="FILE", help="draw a thresholds result on top")
    plot.add_argument(
        "--ternary",
        action=argparse.BooleanOptionalAction,
        help="draw three-state equal-input matrices over a triangle, or do not",
    )


def _selection(words: Iterable[str]) -> dict[str, str]:
    where: dict[str, str] = {}
    for word in words:
        name, equals, value = word.rpartition("=")
        if not equals:
            raise ResultError(f"cannot read '{word}'; write NAME=VALUE or NAME=LO:HI")
        if name in where:
            raise ResultError(f"{name} is given twice")
        where[name] = value
    return where


def _parse(words: Sequence[str] | None) -> Arguments:
    parser = _parser()
    # argparse leaves over the positional arguments that follow an option.
    arguments, rest = parser.parse_known_args(words)
    if unknown := [word for word in rest if word.startswith("-") or "where" not in arguments]:
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    arguments.where = _selection([*getattr(arguments, "where", []), *rest])
    return arguments


class _NotePrinter(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(f"note: {printable(record.getMessage())}", file=sys.stderr)


def main(words: Sequence[str] | None = None) -> int:
    printer = _NotePrinter()
    notes.addHandler(printer)
    try:
        arguments = _parse(words)
        status: int = arguments.action(arguments)
        sys.stdout.flush()
        return status
    except ResultError as error:
        print(f"{_PROGRAM}: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        if not isinstance(error, BrokenPipeError):  # as after `| head`
            print(f"{_PROGRAM}: {error}", file=sys.stderr)
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes it again
        return 2
    except KeyboardInterrupt:
        return 130
    finally:
        notes.removeHandler(printer)
