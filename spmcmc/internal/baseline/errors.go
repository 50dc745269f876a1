package baseline

import "spmcmc/spmcmc/internal/fault"

// maxMisses bounds the searches in a row that may find nothing. Each is half
// as wide as the last, so by then they sit on points that were once valid.
const maxMisses = 40

var errNoSupport = fault.Value("the search found no point with a finite log density and gradient, even beside x0; " +
	"check the model, and that search_mean and search_cov cover its support")

// ErrFixedSwarm is the error for changing the number of particles.
func ErrFixedSwarm(size, n int) error {
	return fault.Value("SVGD moves all its points together, so a run of %d cannot go on to n = %d; start a new run", size, n)
}
