"""`fairslot methods` and `fairslot check-method`."""

from pathlib import Path
from typing import Annotated

import typer

from fairslot.commands._methods import METHOD_HELP, chosen
from fairslot.commands._output import print_table, stderr, stdout
from fairslot.commands._results import deliver
from fairslot.methods.table import installed, plugins

commands = typer.Typer()


@commands.command()
def methods() -> None:
    """List the methods that are installed here."""
    added = plugins()
    rows = (
        (name, each.version, added[name].package if name in added else "fairslot", each.summary)
        for name, each in installed().items()
    )
    print_table("Methods", ("name", "version", "package", "rule"), rows)
    for name, plugin in added.items():
        if plugin.fault:
            stderr.print(f"{name} of {plugin.package} cannot be used: {plugin.fault}", soft_wrap=True)


@commands.command()
def check_method(
    method: Annotated[str, typer.Argument(help=METHOD_HELP)],
    programs: Annotated[int, typer.Option(min=1, help="How many small programs to generate.")] = 300,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write a failing scenario here.")] = None,
) -> None:
    """Run the checker and the property tests on a method. Exits with 1 if it fails one."""
    from fairslot.properties.checks import PROPERTIES, check_method

    rule = chosen(method)
    if (failure := check_method(rule, programs=programs)) is None:
        return stdout.print(f"On {programs:,} programs, {rule.name} {'; '.join(PROPERTIES)}.", soft_wrap=True)
    stdout.print(f"{failure.fault}\nThe smallest case found, with {failure.options}:", soft_wrap=True)
    deliver(failure.scenario.model_dump_json(exclude_defaults=True) + "\n", output)
    raise typer.Exit(1)
