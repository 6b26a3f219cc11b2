"""``raytrace ber``."""

import re
from pathlib import Path
from typing import Annotated

import typer

from raytrace.cli import options as shared
from raytrace.cli.options import option, quantity, whole
from raytrace.cli.terminal import print_json, print_table
from raytrace.files.errors import InputError
from raytrace.files.text import shortened
from raytrace.metrics.summary import DEFAULT_THRESHOLD
from raytrace.modem.study import bit_error_rate
from raytrace.results.table import to_records

_CHANNELS = "A paths.csv, a result's folder, a scene, or measured sweeps."
_RATE = "Bit rate, such as 150Mb/s. Repeat the flag, or list rates: 10e6,50e6."
_SNR = (
    "Signal power over the variance at the decision, 2 Eb/N0, in dB. May be repeated. "
    "Without it, the link budget counts."
)
_REFERENCE = "Whose power --snr-db refers to: the link's, or its cluster's mean."
_TIMING = (
    "Sampling time of the plain receiver: the lowest error rate, the largest sample of the desired "
    "bit, the most signal over interference, or the most energy."
)
_TARGET = (
    "Error rate that counts as working (1e-3 for outage if not given). Also searches for each "
    "link's highest rate, and the taps that an equalizer needs."
)
_FORWARD = "The equalizer's forward taps (16)."
_FEEDBACK = "The equalizer's feedback taps (as many as the channel is long)."
_CLUSTER = "Take each N consecutive links of a group as one cluster."
_POWER = "Transmitted power for the link budget, in place of the scene's."
_NOISE = "Noise figure for the link budget, in place of the scene's."
# Between two rates a comma follows a unit or an exponent, or precedes a space or a long number.
_BETWEEN_RATES = re.compile(r"(?<=[a-z]),|(?<=e\d),|(?<=e\d\d),|(?<=\d{4}),|, |;", re.IGNORECASE)


def command(
    context: typer.Context,
    channels: Annotated[Path, typer.Argument(metavar="PATHS_CSV", help=_CHANNELS)],
    rate: Annotated[list[str], typer.Option("--rate", metavar="RATE", help=_RATE)],
    snr_db: Annotated[list[str] | None, typer.Option("--snr-db", metavar="DB", help=_SNR)] = None,
    snr_reference: Annotated[
        str, option("--snr-reference", "link|cluster", str, _REFERENCE)
    ] = "link",
    power: Annotated[float | None, quantity("--power", "dBm", _POWER)] = None,
    noise_figure: Annotated[float | None, quantity("--noise-figure", "dB", _NOISE)] = None,
    timing: Annotated[str, option("--timing", "best|peak|sir|energy", str, _TIMING)] = "best",
    threshold: shared.Threshold = DEFAULT_THRESHOLD,
    equalizer: Annotated[bool, typer.Option("--equalizer", help="Add decision feedback.")] = False,
    forward_taps: Annotated[int | None, whole("--forward-taps", _FORWARD)] = None,
    feedback_taps: Annotated[int | None, whole("--feedback-taps", _FEEDBACK)] = None,
    target: Annotated[float | None, quantity("--target", "", _TARGET)] = None,
    cluster_size: Annotated[int | None, whole("--cluster-size", _CLUSTER)] = None,
    out: shared.OptionalOut = None,
    json: shared.Json = False,
    no_report: shared.NoReport = False,
    figures: shared.Figures = None,
) -> None:
    """Work out the bit error rate of coherent BPSK on each link, with or without an equalizer."""
    for text in snr_db or ():
        if re.search(r",\s*-?\d\d", text):
            cause = f"--snr-db {shortened(text)} could be one number or a list"
            raise InputError(cause, fix="Write a decimal point, or repeat the flag.")
    rates = [part for text in rate for part in _BETWEEN_RATES.split(text)]
    result = shared.carry_out(
        context,
        "Links",
        bit_error_rate,
        channels,
        rate=rates,
        snr_db=snr_db or None,
        curves=out is not None,
    )
    if json:
        print_json(to_records(result.tables["ber"]))
        return
    for name in ("ber", "rates"):
        if name in result.tables:
            print_table(result.tables[name], [c for c in result.tables[name] if c != "group"])
    if result.summary["links"] > 1:
        title = f"\nOver all links; outage is an error rate above {result.summary['target']:g}"
        print_table(result.tables["outage"], title=title, max_rows=None)
