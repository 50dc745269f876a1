package diagnose

import "fmt"

// These warnings are about the search for modes.

func (e *Record) rugged() string {
	if !e.Warmup.Rugged {
		return ""
	}
	return "The log density seems to have many peaks, and restarts were still ending in new places when the search stopped, so a higher one may have been missed. " +
		"Allow more evaluations (max_evals), narrow the bounds, or give a start near each peak that you know of."
}

func (e *Record) skippedStarts() string {
	if len(e.SkippedStarts) == 0 {
		return ""
	}
	return fmt.Sprintf("The log density is not finite at %d of the starts, the first of which is row %d of x0, so they were passed over. "+
		"If one of them stood for a mode, that mode may be missing: move the start inside the support.", len(e.SkippedStarts), e.SkippedStarts[0]+e.IndexBase)
}
