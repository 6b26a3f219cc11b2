"""What a run gathers over all its links, chunk by chunk, in bounded memory."""

from dataclasses import replace
from typing import Any

import numpy as np

from raytrace import metrics
from raytrace.channel.channel import Channel
from raytrace.channel.paths import Paths
from raytrace.channel.profile import Profile
from raytrace.channel.response import Sounding
from raytrace.metrics.average import ProfileAverage
from raytrace.metrics.room import distribution
from raytrace.results.table import Table, from_records
from raytrace.scene.scene import Scene
from raytrace.solver.links import link_count
from raytrace.studies.link_columns import Settings, SoundingErrors

#: Envelopes kept for the correlation over positions; beyond it, every n-th link is taken.
MAX_ENVELOPE_VALUES = 4_000_000
_ENVELOPE_COLUMN = "envelope_coherence_bandwidth_50_mhz"


#: What some links add: their average profiles by prefix, their envelopes and their errors.
RoomPart = tuple[dict[str, ProfileAverage], list[Channel], SoundingErrors]


class RoomAverages:
    """Give it each chunk and each sounding, in the order of the links; then ask for the results."""

    def __init__(self, scene: Scene, settings: Settings, first_link: int = 0) -> None:
        self._scene = scene
        self._averages = {"": ProfileAverage(), "no_direct_": ProfileAverage(direct=False)}
        self._envelopes: list[Channel] = []
        self._sounded, self._stride = first_link, 1
        self._errors = SoundingErrors()
        if scene.band is not None:
            # A threshold on each link would bend the tail of the average down.
            self._averages["band_"] = ProfileAverage(window=settings.band_options(scene)["window"])
            self._stride = -(-link_count(scene) * scene.band.points // MAX_ENVELOPE_VALUES)

    def add_paths(self, paths: Paths) -> None:
        self._averages[""].add(paths)
        self._averages["no_direct_"].add(paths)

    def add_sounding(self, sounding: Sounding) -> None:
        channel = sounding.channel
        self._averages["band_"].add(channel)
        self._errors.add(sounding)
        kept = channel.select_links(slice(-self._sounded % self._stride, None, self._stride))
        self._envelopes.append(replace(kept, response=np.abs(kept.response), has_phase=False))
        self._sounded += len(channel.links)

    def part(self) -> RoomPart:
        return self._averages, self._envelopes, self._errors

    def include(self, part: RoomPart) -> None:
        """Take in the part of the next links."""
        averages, envelopes, errors = part
        for prefix, average in averages.items():
            self._averages[prefix].include(average)
        self._envelopes += envelopes
        self._errors.add(errors)

    def warnings(self) -> list[str]:
        return self._errors.warnings(self._envelopes[0].frequency) if self._envelopes else []

    def notes(self) -> list[str]:
        if not self._envelopes:
            return []
        return [
            "Across the band, materials, antennas and air follow frequency; the paths' gains are "
            f"interpolated to a relative error of {max(self._errors.error, 1e-9):.0e} or less."
        ]

    def summary(self, links: Table) -> dict[str, Any]:
        """The room's figures for each family of columns that `links` has."""
        families = {"room": "", "no_direct": "no_direct_", "thresholded": "thresholded_"}
        summary = {
            name: metrics.room_summary(
                links, frequency=self._scene.frequency, average=self._average(prefix), prefix=prefix
            )
            for name, prefix in (families | {"band": "band_"}).items()
            if prefix + "path_gain_db" in links
        }
        if self._envelopes:
            envelopes = Channel.concatenate(self._envelopes)
            bandwidth = metrics.envelope_coherence_bandwidth(envelopes, normalize=True)
            summary["band"][_ENVELOPE_COLUMN] = bandwidth / 1e6 if bandwidth > 0 else None
            summary["band"]["gain_error"] = self._errors.error
        return summary

    def tables(self, links: Table) -> dict[str, Table]:
        """The average profiles, and a row for each group of receivers."""
        whole, echoes = (self._averages[prefix].profile() for prefix in ("", "no_direct_"))
        tables = {"average_pdp": _profile_table(whole) | {"no_direct_power_db": echoes.power_db[0]}}
        if (band := self._average("band_")) is not None:
            tables["band_average_pdp"] = _profile_table(band)
        return tables | ({"groups": groups} if (groups := self._groups(links)) else {})

    def _average(self, prefix: str) -> Profile | None:
        return self._averages[prefix].profile() if prefix in self._averages else None

    def _groups(self, links: Table) -> Table:
        members: dict[str, list[int]] = {}
        for number, group in enumerate(self._scene.receivers.group):
            members.setdefault(group, []).append(number)
        groups = {group: np.array(numbers) for group, numbers in members.items() if numbers[1:]}
        envelopes = Channel.concatenate(self._envelopes) if self._envelopes else None
        records = []
        for sender, transmitter in enumerate(self._scene.transmitters.names):
            for group, numbers in groups.items():
                rows = sender * len(self._scene.receivers) + numbers
                record = {"transmitter": transmitter, "group": group, "links": len(rows)}
                for name in ("path_gain_db", "rms_delay_spread_ns", "coherence_bandwidth_50_mhz"):
                    record[f"median_{name}"] = distribution(links[name][rows])["median"]
                if envelopes is not None:
                    kept = envelopes.select_links(rows[rows % self._stride == 0] // self._stride)
                    record[_ENVELOPE_COLUMN] = metrics.envelope_coherence_bandwidth(kept) / 1e6
                records.append(record)
        return from_records(records)


def _profile_table(profile: Profile) -> Table:
    return {"excess_delay_ns": np.round(profile.delay * 1e9, 9), "power_db": profile.power_db[0]}
