"""Lays a .txp project out as a CSV project."""

import re


def as_csv_project(text, separator):
    """The same project in UncertRadio's CSV layout, in which only a title's lines are quoted."""
    parts = re.split(r"^@(.*):\s*?\n", text, flags=re.MULTILINE)
    sections = {
        name.lower(): body.split("\n") for name, body in zip(parts[1::2], parts[2::2], strict=True)
    }
    keys = dict(
        line.split("=", 1)
        for name in list(sections)[2:]
        for line in sections[name]
        if re.match(r"[\w-]+=", line)
    )

    def number(cell):
        cell = re.sub(r"(?<=\d),(?=[\dE])", ".", cell)
        return (
            cell.replace(".", ",")
            if separator == ";" and not re.search(r"\d\.\d+\.\d", cell)
            else cell
        )

    def grid(name, spell=number):
        rows = [line.split("#") for line in sections[name] if "#" in line]
        return [[i, *(spell(cell.strip()) for cell in row)] for i, row in enumerate(rows, 1)]

    def pairs(*names):
        return [
            ["", key, *map(number, keys[key].split()), "remark"] for key in names if key in keys
        ]

    title = [f'"{line}"' if separator in line else line for line in sections["titeltext"]]
    rows = [["Project:", "x.csv"], ["Titeltext:"], *enumerate(title, 1)]
    for name, header in (("formeltext", "Formeltext:"), ("formeltextfit", "FormeltextFit:")):
        rows += [[header], *([i, line] for i, line in enumerate(sections.get(name, ()), 1))]
    rows += [
        ["Optionen:"],
        *pairs(
            "kalpha",
            "kbeta",
            "coverf",
            "coverin",
            "1-gamma",
            "GamDistAdd",
            "ModelType",
            "GUM_restricted",
        ),
        [],
    ]
    rows += [["Projektparameter:"], *pairs("nchs", "nEGr", "ngrs", "nab", "nmu")]
    rows += [
        ["", key, *[*keys.get(key.strip(":"), "").split(), 0, 0, 0, 0][:size]]
        for key, size in (("kbrutto", 3), ("BinPoi:", 4))
    ]
    rows += [["Symbole:"], *grid("symbole-grid", str)]
    rows += [
        ["Werte, Unsicherheiten:", "caption"],
        *grid("unc-grid"),
        ["CovarGrid:"],
        *grid("covar-grid"),
    ]
    if "dchain" in sections:
        rows += [
            ["DCHAIN:"],
            ["Pars", *keys["Pars"].split()],
            ["CHName", keys["CHName"]],
            *(row[1:] for row in grid("dchain")),
        ]
    if "abkling-grid" in sections:
        date, unit, options = *sections["abkling-grid"][1:3], keys["ModPar"].split()
        rows += [
            ["AbklingGrid:"],
            ["ModPar", *options[:6], unit, *options[6:]],
            ["Trenn-Datum", date],
            *grid("abkling-grid"),
        ]
    if "gamspk1-grid" in sections:
        rows += [
            ["Gamspk1-Grid:"],
            *(row[1:-1] for row in pairs("UnitRadio", "MeanTyp", "FBT", "EcorrUse")),
            *grid("gamspk1-grid"),
        ]
    if "kalfit-grid" in sections:
        options = keys["KalPars"].split()
        rows += [
            ["Kalfit-Grid:"],
            ["", *options[:2], keys["CCTitle"], *options[2:]],
            *grid("kalfit-grid"),
        ]
    if "means" in sections:
        data = [line.replace(":", " ").split() for line in sections["means"] if "_data:" in line]
        rows += [
            ["Means:"],
            ["Meantyp", *keys["meantyp"].split()],
            ["refmean", keys["refmean"]],
            *(map(number, row) for row in data),
        ]
    return "".join(separator.join(map(str, [*row, "", " "])) + "\n" for row in rows)
