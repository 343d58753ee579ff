"""An efficiency curve. It is made of the same parts as the gamma spectra that use it."""

from charlim.core.blocks.gamma.efficiency import EfficiencyCurve

build = EfficiencyCurve
