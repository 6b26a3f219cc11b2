"""Power delay profiles as an instrument sees them: noise, peaks and imitation."""
