"""`omp model list` and `omp model export`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from service.cli.guard import writes
from service.cli.support import DRAWS, JsonFlag, check_ending, console, examples, print_json, print_table
from service.outputs.staging import write_output

app = typer.Typer(help="The built-in operating models and scenarios.", no_args_is_help=True, rich_markup_mode=None)


@app.command("list", epilog=examples("omp model list"))
def list_models(as_json: JsonFlag = False) -> None:
    """List the built-in models, and the scenarios with their settings."""
    import omp_sim
    from omp_sim.cases.scenarios import SCENARIOS
    from omp_sim.models.caveats import of_fit

    models = [model.describe() for model in omp_sim.list_models()]
    if as_json:
        scenarios = {
            name: {"description": each.description, "settings": {key: v._asdict() for key, v in each.sizes.items()}}
            for name, each in SCENARIOS.items()
        }
        print_json({"models": models, "scenarios": scenarios})
        return
    kinds = {True: "A stand-in: no basis for advice", False: "Fitted: see below"}
    rows = [
        [m["name"], kinds[m["stand_in"]], ", ".join(m["sardine_stocks"]), str(m["november_year"]), str(m["draws"])]
        for m in models
    ]
    print_table("Models", ["Name", "Kind", "Sardine", "November", "Draws"], rows, 3)
    for said in filter(None, (" ".join(of_fit(model)) for model in omp_sim.list_models())):
        console().print(f"{said}\n")
    rows = [
        [
            name,
            each.description,
            "\n".join(f"{key}={size.default:.4g}{'' if size.source else '*'}" for key, size in each.sizes.items()),
        ]
        for name, each in SCENARIOS.items()
    ]
    print_table("Scenarios", ["Name", "Change", "Settings (* assumed)"], rows, 3)


@app.command(epilog=examples("omp model export reference-2007 > draws.csv", "omp model export two-component -o a.xlsx"))
@writes("output")
def export(
    name: Annotated[str, typer.Argument(help="reference-2007, two-component or fitted-2015.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A .csv or .xlsx file. [default: CSV on standard output]")
    ] = None,
) -> None:
    """Write a built-in model's draws, as a template for your own."""
    import omp_sim
    from omp_sim.models.caveats import of_fit

    check_ending("--output", output, DRAWS)
    model = omp_sim.get_model(name)
    content = omp_sim.export_model(model, workbook=output is not None and output.suffix.lower() == ".xlsx")
    if output:
        write_output(output, content)
    else:
        sys.stdout.buffer.write(content)
    if model.provenance:
        typer.echo(f"{' '.join(of_fit(model))} Pass this on with the draws.", err=True)


def register(parent: typer.Typer) -> None:
    parent.add_typer(app, name="model")
