"""What ISO/IEC Guide 98-3 (the GUM) adds to a propagated uncertainty."""
