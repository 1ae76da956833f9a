"""Compares ways to diversify on folders of queries with labelled subtopics."""

import argparse
from pathlib import Path

from bench import cache, report
from bench.labelled import folder, render
from bench.labelled.comparison import compare
from bench.labelled.embedding import MODELS, embed
from bench.labelled.methods import contenders
from bench.suite import Row

PAGE = report.DOCS / "quality.md"


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.labelled", description=__doc__)
    flag = parser.add_argument
    flag("folders", nargs="+", type=Path, help="each with corpus.jsonl, queries.jsonl, qrels.txt")
    flag("--models", nargs="+", default=MODELS, help="names or folders for sentence-transformers")
    flag("--report", action="store_true", help=f"write the table and plot into docs/{PAGE.name}")
    arguments = parser.parse_args(argv)
    sets = [folder.read(path) for path in arguments.folders]
    models = {Path(model).name: model for model in arguments.models}
    if len({data.name for data in sets}) < len(sets) or len(models) < len(arguments.models):
        parser.error("each folder and each model needs a name of its own")

    rows: list[Row] = []
    for data in sets:
        for name, model in models.items():
            cache.log(f"== {data.name} with {name}: {len(data.queries)} labelled queries")
            methods = contenders(embed(model, data.documents, "passage"))
            found = compare(methods, embed(model, data.queries, "query"), data.labels)
            rows += [{"set": data.name, "model": name, **row} for row in found]

    table = render.as_table(rows)
    print(table)
    path = (report.DOCS if arguments.report else cache.folder("results")) / "plots" / "quality.png"
    link = render.as_plot(rows, path)
    cache.log(f"The plot is {path}")
    if arguments.report:
        page = PAGE.read_text(encoding="utf-8")
        page = report.with_section(page, "labelled", "Results", f"{link}\n\n{table}")
        PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
