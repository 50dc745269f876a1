package diagnose

// These warnings are about the search for modes.

func (e *Evidence) rugged() string {
	if !e.Warmup.Rugged {
		return ""
	}
	return "The log density has many peaks, and restarts were still finding new ones when the search ended, so a higher one may have been missed. " +
		"Allow more evaluations (max_evals), narrow the bounds, or give a start near each peak that you know of."
}
