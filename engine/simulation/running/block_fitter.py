"""A `BlockFitter` draws a block of one cell's samples, and applies each method to it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.catalogue.labels import choose
from engine.catalogue.method import ConfiguredMethod
from engine.catalogue.plugins import PluginError
from engine.catalogue.statistic import Statistic
from engine.errors import InputError
from engine.methods.regression.batch import Batch
from engine.methods.series.batch import SeriesBatch
from engine.simulation.design.regression import Design
from engine.simulation.design.series import AnyDesign
from engine.simulation.experiment import RunSettings
from engine.simulation.measures.block_fit import BlockFit, Quantities, block_fit, quantities_of
from engine.simulation.sampling.blocks import Block, Blocks
from engine.simulation.sampling.regression import Sampler
from engine.simulation.sampling.series import SeriesSampler


def sampler_of(design: AnyDesign, seed: int) -> Sampler | SeriesSampler:
    return Sampler(design, seed) if isinstance(design, Design) else SeriesSampler(design, seed)


def methods_in(header: RunSettings, design: AnyDesign) -> list[ConfiguredMethod]:
    """Return the methods to apply. On a plain null, a test that is told the noise becomes its plain form."""
    methods = header.configured_methods()
    if not design.is_plain_null:
        return methods
    return [choose(form, None) if (form := one.traits.plain_form) else one for one in methods]


def blocks_of(header: RunSettings, design: AnyDesign) -> Blocks:
    return Blocks(design, max(method.effort for method in methods_in(header, design)))


class BlockFitter:
    def __init__(self, header: RunSettings, design: AnyDesign) -> None:
        self._header, self._design = header, design
        self.methods = methods_in(header, design)
        self.quantities = [quantities_of(one, design.terms, header.statistics) for one in self.methods]
        self._sampler = sampler_of(design, header.seed)

    def _printed_point(self, statistic: Statistic) -> float:
        table = statistic.fuller if self._header.critical_values == "fuller" else None
        return table.interpolated(self._design.level, self._design.n) if table else math.nan

    def _fit(
        self, method: ConfiguredMethod, wanted: Quantities, batch: Batch | SeriesBatch
    ) -> BlockFit | str:
        if self._design.is_plain_null and not wanted.needs_critical_values:
            return "It has p-values of its own."
        null = method.main_statistic.null if self._design.is_plain_null else None
        if (
            null and "unit root" in null.lacks and isinstance(batch, SeriesBatch)
        ):  # A test of stationarity gets the random walk's shocks, which are stationary.
            batch = replace(batch, y=np.diff(batch.y, axis=1, prepend=0.0))
        try:
            return block_fit(method.run(batch), self._design.terms, wanted, self._printed_point)
        except PluginError:
            raise
        except InputError as refusal:
            return str(refusal)

    def fits(self, block: Block, count: int) -> Iterator[BlockFit | str]:
        """Yield each method's fit of the block, or its reason for refusing the design."""
        batch, found = self._sampler.batch(block, count), dict[str, BlockFit | str]()
        for method, wanted in zip(self.methods, self.quantities, strict=True):
            if method.label not in found:
                found[method.label] = self._fit(method, wanted, batch)
            yield found[method.label]

    def trial(self) -> list[BlockFit | str]:
        """Return the fits of two samples, which show whether each method applies."""
        return list(self.fits(Block(0, 2, 0, 0, 2), 2))
