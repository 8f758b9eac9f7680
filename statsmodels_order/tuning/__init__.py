"""The tuned constants: `costs` decide what "auto" does, `thresholds` what warns."""
