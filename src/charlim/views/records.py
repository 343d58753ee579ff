"""Until the workbook takes this from `views.text`."""

from charlim.views.text import without_controls as without_controls
