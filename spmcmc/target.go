package spmcmc

// GradientMode says how a target's gradient is had.
type GradientMode int

const (
	// GradientNone means central differences of the log density.
	GradientNone GradientMode = iota
	// GradientSeparate means the gradient is asked for on its own, and only where needed.
	GradientSeparate
	// GradientJoint means the gradient comes with every log density.
	GradientJoint
)

// Target is an unnormalised log density. Set Evaluate or EvaluateBatch.
//
// A log density of -Inf or NaN marks a point outside the support. An error
// ends the run and is returned as it is; the sampler can go on afterwards.
type Target struct {
	Dim      int
	Gradient GradientMode

	// Evaluate works on one point, which it must not keep. It fills *logDensity
	// and gradient, skipping whichever is nil. With GradientJoint neither is
	// nil; otherwise exactly one is.
	Evaluate func(x []float64, logDensity *float64, gradient []float64) error

	// EvaluateBatch does the same for each row of points.
	EvaluateBatch func(points Matrix, logDensity, gradients []float64) error
}

// Monitor is told of progress about every 20 ms, on the caller's goroutine.
// An error from it ends the call and is returned as it is. It may be nil.
type Monitor func(phase string, done, total float64) error
