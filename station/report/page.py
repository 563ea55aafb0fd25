"""Writing a report: the text and figures that fill its template."""

from collections import Counter, defaultdict
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from charts.patchset import mixture_name
from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import lab_to_srgb
from inkmodel.colour.difference import de94
from inkmodel.colour.spectra import Grid
from inkmodel.models import Model
from inkmodel.neutrals import neutral_errors
from inkmodel.scoring import Score
from inkmodel.scoring import score as score_of
from inkmodel.storage import PathLike, write_text
from inkmodel.verification.tolerances import ALL_LABELS
from station.clock import seconds_of
from station.report import trend
from station.report.subject import PLAIN, Subject
from station.session.record import SUSPECT, Record

_WORST = 6
_MOST_FLAGS = 200
_TO_THE_EYE = {1: "too small to see", PLAIN: "visible side by side", 6: "plain to see", np.inf: "another colour"}


def write_report(subject: Subject, path: PathLike) -> None:
    from station.report import figures  # matplotlib takes a second to import

    model, record, score = subject.model, subject.record, subject.score
    pictures: dict[str, Any] = {}
    tolerance = (subject.result or {}).get("tolerance", {})
    verification = (subject.result or {}).get("verification", {})
    with figures.styled():
        if model:
            pictures["tones"] = figures.tone_response(model) if model.scope.inks.rgb else figures.dot_gain(model)
            pictures["learned"] = figures.learned(model)
            pictures["gamut"] = figures.gamut(model, subject.aim)
        if score:
            pictures["histogram"] = figures.histogram(score.de94, "ΔE94", tolerance.get("mean_de94"))
        if score and len((greys := neutral_errors(score)).de94):
            pictures["neutrals"] = figures.neutrals(greys)
        limits = {one["name"]: one["limit"] for one in verification.get("criteria", [])}
        runs = trend.of_checks(subject.checks) or trend.of_history(subject.history, "de94", tolerance, subject.versions)
        from_aim = trend.of_history(subject.history, "de2000", limits, subject.versions)
        for name, points, label in (
            ("history", runs, "Mean ΔE94"),
            ("aim_history", from_aim, "Mean ΔE00 from the aim"),
        ):
            if any(one.mean is not None for one in points):
                pictures[name] = trend.data_url(trend.trend(points, label))
        if score and record:
            centres = np.array([record.patches.columns[name] for name in ("x_mm", "y_mm")], dtype=float).T
            pictures["map"] = figures.error_map(score, centres, record.page_mm)
        if record and record.by_row and record.rotations > 1:
            scatters = np.array(record.measurements().columns["spread_de94"], dtype=float)
            pictures["scatter"] = figures.histogram(scatters, "Mean ΔE94 of a patch's readings from their mean")
        if record and (series := _drift(record)):
            pictures["drift"] = figures.drift(series)

    page = _template("report.html").render(
        criteria=[
            one | {"label": ALL_LABELS.get(one["name"], one["name"])} for one in verification.get("criteria", [])
        ],
        subject=subject,
        runs=runs,
        verdict=_first_screen(subject),
        summary=score.summary() if score else None,
        pictures=pictures,
        worst=_worst(model, score) if model and score else [],
        flags=_flags(record) if record else [],
        most_flags=_MOST_FLAGS,
        facts=_facts(subject),
        extremes=_extremes(model) if model else "",
        volume=_volume(model) if model else "",
    )
    write_text(path, page)


def _template(name: str) -> Any:
    import jinja2

    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    pages = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return pages.get_template(name, globals={"today": date.today().isoformat()})


def _first_screen(subject: Subject) -> dict[str, Any]:
    verdict, result, score = subject.verdict, subject.result or {}, subject.score
    tone = {"passed": "good", "failed": "bad", "incomplete": "open"}[verdict.outcome]
    word = verdict.outcome.capitalize()
    mean = score.de94.mean() if score else subject.model.cross_validated_de94 if subject.model else None
    has_own_verdict = subject.judgement is not None or not result.get("passed", True)
    if verdict.failures and not has_own_verdict:
        word = "Do not trust this calibration"
    elif not (has_own_verdict or result.get("tolerance") or result.get("verification")):
        word = "The error is not known" if mean is None else f"The typical error is {_to_the_eye(mean)}"
        tone = "bad" if score and score.de94.mean() >= PLAIN else tone
    serious = {one.message for one in subject.concerns if one.serious}
    lines = [f"Serious: {reason}" if reason in serious else reason for reason in verdict.reasons]
    lines += [*_errors(subject), _discounted(subject)]
    lines += [f"Warning: {one.message}" for one in subject.concerns if one.message not in verdict.reasons]
    lines += [f"Warning: {warning}" for warning in (score.warnings if score else ())]
    lines += [result.get("verification", {}).get("verdict") if verdict else "", "" if subject.model else subject.remark]
    return {"tone": tone, "word": word, "lines": [*filter(None, lines)], "next_step": verdict.next_step}


def _to_the_eye(error: float) -> str:
    return next(words for below, words in _TO_THE_EYE.items() if not error >= below)


def _errors(subject: Subject) -> list[str]:
    """The mean and the worst, each beside its tolerance if it has one."""
    model, score, limits = subject.model, subject.score, (subject.result or {}).get("tolerance", {})

    def beside(error: float, key: str = "") -> str:
        return f"{error:.2f} ΔE94 ({f'tolerance {limits[key]:g}' if key in limits else _to_the_eye(error)})"

    if score:
        errors, which = score.summary()["de94"], "patches" if score.seen else "held-out patches"
        p95 = f" 95 % are within {beside(errors['p95'], 'p95_de94')}." if "p95_de94" in limits else ""
        return [
            f"On {len(score.measured)} {which} the model is off by {beside(errors['mean'], 'mean_de94')} on average, "
            f"and by {beside(errors['max'], 'max_de94')} at worst.{p95}"
        ]
    if model is None or model.cross_validated_de94 is None:
        return ["No held-out patches were scored."]
    lines = [f"Cross-validated mean error {beside(model.cross_validated_de94)}: each patch was left out in turn."]
    if (table := subject.measurements) is not None and len(table.held_out()):
        worst = beside(score_of(model, table).de94.max())
        lines.append(
            f"With all of them in the fit, its worst own patch is off by {worst}. Unseen colours may be worse."
        )
    return lines


def _discounted(subject: Subject) -> str:
    record, table, counts = subject.record, subject.measurements, {}
    if table is not None:
        counts["kept with a flag"] = sum(map(bool, table.columns.get("flag", ())))
    if record:
        counts["set aside as suspect"] = sum(one.verdict == SUSPECT for one in record.readings.values())
        counts["never read"] = len(record.patches) - len(record.by_row)
    if subject.model:
        counts["of the model's own, taken for misreadings in its fit"] = len(subject.model.suspects)
    found = "; ".join(f"{count} {how}" for how, count in counts.items() if count)
    return f"Readings discounted: {found or 'none'}." if counts else ""


def _extremes(model: Model) -> str:
    from charts.kinds.spread import candidates

    inks = model.scope.inks
    mixes = candidates(len(inks), model.scope.ink_limit, 700, np.random.default_rng(0))
    paper, *others = model.predict_lab(inks.amounts(np.vstack([np.zeros(len(inks)), mixes])))
    white = "L* {:.1f}, a* {:z.1f}, b* {:z.1f}".format(*paper)
    return f"The paper is {white}, and the darkest colour about L* {min(lab[0] for lab in others):.0f}."


def _volume(model: Model) -> str:
    from inkmodel.separation.volume import gamut_volume, srgb_volume

    volume = gamut_volume(model)  # 0 for one or two inks
    return f"{round(volume, -3):,.0f} cubic Lab units, {100 * volume / srgb_volume():.0f} % of sRGB's" if volume else ""


def _worst(model: Model, score: Score) -> list[dict[str, Any]]:
    table, found, spectra = score.measured, [], []
    coverages, lab = table.require_coverages(model.scope.inks), table.lab
    for row in np.argsort(-score.de94)[:_WORST]:
        patch = {
            "label": table.columns.get("SAMPLE_LOC", table.ids)[row] or table.ids[row],
            "inks": mixture_name(model.scope.inks, coverages[row]),
            "error": score.de94[row],
            "colours": [
                ("Measured", hex_of(lab[row]), lab[row]),
                ("Predicted", hex_of(score.predicted_lab[row]), score.predicted_lab[row]),
            ],
        }
        if model.scope.grid and table.grid and table.spectra is not None:
            spectra.append([(table.grid, table.spectra[row]), (model.scope.grid, model.predict(coverages[row]))])
        found.append(patch)
    top = float(np.ceil(10 * max((values.max() for pair in spectra for _, values in pair), default=0)) / 10) or 0.1
    for patch, pair in zip(found, spectra, strict=False):  # all on one scale
        patch |= {"top": top, "grid": table.grid, "curves": [_points(*curve, pair[0][0], top) for curve in pair]}
    return found


def hex_of(lab: Floats) -> str:
    return "#{:02x}{:02x}{:02x}".format(*np.rint(255 * lab_to_srgb(lab)).astype(int))


def _points(grid: Grid, values: Floats, span: Grid, top: float) -> str:
    """A spectrum within the template's plot, which runs from (28, 6) to (252, 86)."""
    x, y = 28 + 224 * (grid.wavelengths - span.start) / (span.end - span.start), 86 - 80 * values / top
    return " ".join(f"{across:.1f},{down:.1f}" for across, down in zip(x, y, strict=True) if 28 <= across <= 252)


def _flags(record: Record) -> list[tuple[str, str]]:
    labels = record.patches.columns["SAMPLE_LOC"]
    return [(labels[row], "; ".join(reasons)) for row in sorted(record.by_row) if (reasons := record.flags(row))]


def _drift(record: Record) -> dict[str, tuple[Floats, Floats]]:
    """How far each anchor that was read again had moved."""
    readings = [one for one in record.readings.values() if one.row is not None and one.verdict != SUSPECT]
    again = {one.row for one in readings if one.purpose != "patch"}
    paper = (record.patches.inks.amounts(record.patches.require_coverages()).sum(axis=1) == 0).tolist()
    series: dict[str, list[tuple[float, float]]] = {}
    firsts: dict[int | None, Floats] = {}
    for one in readings:
        if one.row in again and (one.purpose != "patch" or one.turn == 0):
            point = (
                (seconds_of(one.time) - seconds_of(readings[0].time)) / 60,
                float(de94(firsts.setdefault(one.row, one.lab), one.lab)),
            )
            series.setdefault("Bare paper" if paper[one.row] else "Inked anchors", []).append(point)
    return {name: (np.array(points)[:, 0], np.array(points)[:, 1]) for name, points in series.items()}


def _facts(subject: Subject) -> list[tuple[str, str]]:
    facts = _session_facts(subject.record) if subject.record else []
    if (table := subject.table) is not None:
        known = [f"{len(table)} patches", str(table.grid or "Lab only"), table.condition or "condition unknown"]
        facts.append(("Readings", f"{Path(table.source).name}: {'; '.join(known)}"))
    if model := subject.model:
        scope = model.scope
        limit = f"ink limit {100 * scope.ink_limit:g} %" if scope.ink_limit else "no ink limit"
        known = [
            f"{scope.patches} patches" if scope.patches else "no readings",
            str(scope.inks),
            limit,
            str(scope.grid or "Lab only"),
            scope.condition or "condition unknown",
        ]
        facts += [("Model", f"{model.name}: {'; '.join(known)}"), *(("", line) for line in model.describe())]
    return facts + [("", subject.remark)] * bool(subject.remark)


def _session_facts(record: Record) -> list[tuple[str, str]]:
    patches, keywords = record.patches, defaultdict(lambda: "unknown", record.patches.keywords)
    roles = ", ".join(f"{count} {role}" for role, count in Counter(patches.columns["role"]).most_common())
    screen = keywords["SCREEN"] + f" at {keywords['SCREEN_LPI']} lpi" * (
        keywords["SCREEN"] in ("clustered", "dot-on-dot")
    )
    facts = [
        ("Chart", f"{keywords['CHART_KIND']} {record.chart}: {patches.inks}; {len(patches)} patches ({roles})"),
        (
            "Pages",
            f"{max(map(int, patches.columns['page']))} of {record.page_mm[0]:g} × {record.page_mm[1]:g} mm; "
            f"{keywords['RESOLUTION']}; screen: {screen}",
        ),
    ]
    prints = [event for event in record.events if event["type"] == "print"]
    for event in prints:
        options = " ".join(f"{key}={value}" for key, value in event["options"].items())
        facts.append(("Printed", f"{_when(event['printed'])} to {event['route']} {options}"))
    if not prints:
        facts.append(
            (
                "Printed",
                "on the virtual printer" if record.simulated else "not by `station print`, so how and when is unknown",
            )
        )
    if readings := list(record.readings.values()):
        counts, instrument = Counter(event["type"] for event in record.events), record.instrument or {}
        names = ", ".join(dict.fromkeys(one.instrument for one in readings))
        averaged = f"the mean of {record.rotations} {record.repeats}" if record.rotations > 1 else "one reading a patch"
        checks = "on" if all(event["checks"] for event in record.events if event["type"] == "start") else "OFF"
        rejected = sum(one.verdict == SUSPECT for one in readings)
        facts += [
            ("Measured", f"{_when(readings[0].time)} to {_when(readings[-1].time)}; {averaged}"),
            (
                "Instrument",
                f"{names}; filter {instrument.get('filter') or 'unknown'}; "
                f"{instrument.get('condition') or 'condition unknown'}; {record.grid}",
            ),
            (
                "Session",
                f"readings {len(readings)}, set aside as suspect {rejected}, "
                f"calibrations {counts['calibration']}, faults recovered {counts['fault']}, "
                f"starts {counts['start']}; checks {checks}",
            ),
        ]
    return facts


def _when(stamp: str) -> str:
    return f"{stamp[:16].replace('T', ' ')} UTC"
