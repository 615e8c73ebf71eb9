"""Drawing a block of one cell, and applying each method to it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.catalogue import ConfiguredMethod, choose
from engine.methods.series.nulls import TESTED, fuller_terms, is_stationarity_test, without_noise
from engine.methods.series.published import fuller_point
from engine.simulation.design.regression import Design
from engine.simulation.design.series import AnyDesign, SeriesDesign
from engine.simulation.experiment import RunSettings
from engine.simulation.measures.block_fit import BlockFit, record, record_test
from engine.simulation.sampling.blocks import Block, Blocks
from engine.simulation.sampling.regression import Sampler
from engine.simulation.sampling.series import SeriesSampler


def sampler_of(design: AnyDesign, seed: int) -> Sampler | SeriesSampler:
    return Sampler(design, seed) if isinstance(design, Design) else SeriesSampler(design, seed)


def methods_in(header: RunSettings, design: AnyDesign) -> list[ConfiguredMethod]:
    methods = [choose(label, header.kind, allows_faults=True) for label in header.methods]
    is_plain_null = isinstance(design, SeriesDesign) and design.is_plain_null
    return list(map(without_noise, methods)) if is_plain_null else methods


def blocks_of(header: RunSettings, design: AnyDesign) -> Blocks:
    return Blocks(design, max(method.effort for method in methods_in(header, design)))


class BlockFitter:
    def __init__(self, header: RunSettings, design: AnyDesign) -> None:
        self._header = header
        self.methods = methods_in(header, design)
        self.sampler = sampler_of(design, header.seed)

    def _printed_points(self, method: ConfiguredMethod) -> dict[str, float]:
        design, terms = self.sampler.design, self._header.critical_values == "fuller" and fuller_terms(method)
        return {
            name: fuller_point(name, terms, design.n, design.level) if terms else math.nan for name in TESTED
        }

    def fits(self, block: Block, count: int) -> Iterator[BlockFit | str]:
        """Yield each method's record of the block, or its reason for refusing the design."""
        if isinstance(sampler := self.sampler, Sampler):
            batch = sampler.batch(block, count)
            yield from (record(method, batch, self._header.statistics) for method in self.methods)
            return
        series, found = sampler.batch(block, count), dict[str, BlockFit | str]()
        for method in self.methods:
            if method.label not in found:
                takes_shocks = sampler.design.is_plain_null and is_stationarity_test(method)
                own = replace(series, y=np.diff(series.y, axis=1, prepend=0.0)) if takes_shocks else series
                found[method.label] = record_test(method, own, self._printed_points(method))
            yield found[method.label]
