"""Every code by its name, for `[accepted]` and for the manual."""

from charlim.notices import (
    of_blocks,
    of_files,
    of_gamma,
    of_models,
    of_results,
    of_signals,
    of_simulations,
    of_spectra,
    of_tables,
    of_units,
)
from charlim.notices.record import Code

CODES_BY_SUBJECT = {
    subject: [code for code in vars(module).values() if isinstance(code, Code)]
    for subject, module in (
        ("The model", of_models),
        ("Units", of_units),
        ("The signal and the background", of_signals),
        ("Means, fits, curves and chains", of_blocks),
        ("Gamma lines and spectra", of_gamma),
        ("Tables", of_tables),
        ("Spectrum files", of_spectra),
        ("Other files", of_files),
        ("Draws, plans and audits", of_simulations),
        ("Monte Carlo and reporting", of_results),
    )
}
CODES = {code.name: code for codes in CODES_BY_SUBJECT.values() for code in codes}
