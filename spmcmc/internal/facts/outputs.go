package facts

import "slices"

// Outputs is every run of a model that gives residuals, in the user's coordinates. The log density is C − ½‖R‖².
type Outputs struct {
	Width int       // of each R, or 0 until a run has given one
	X, C  []float64 // one a row
	// R has a slice for each row, so that growing copies none. Runs that gave nothing have no row.
	R [][]float64
}

func (o *Outputs) consistent(d int) bool {
	return counts(o.Width) && len(o.X) == d*len(o.R) && len(o.C) == len(o.R) &&
		!slices.ContainsFunc(o.R, func(r []float64) bool { return len(r) != o.Width || len(r) == 0 })
}
