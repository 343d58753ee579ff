"""Every code by its name, for `[accepted]` and for the manual."""

from charlim.notices import of_blocks, of_files, of_models, of_results
from charlim.notices.record import Code

CODES_BY_SUBJECT = {
    subject: [code for code in vars(module).values() if isinstance(code, Code)]
    for subject, module in (
        ("The model", of_models),
        ("Blocks, plans and audits", of_blocks),
        ("Tables and files", of_files),
        ("Monte Carlo and reporting", of_results),
    )
}
CODES = {code.name: code for codes in CODES_BY_SUBJECT.values() for code in codes}
