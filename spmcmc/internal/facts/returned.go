package facts

import "slices"

// Returned is the result that the caller was last given.
type Returned struct {
	Points      Points // in the user's coordinates
	Trace       []float64
	Warnings    []Warning
	Diagnostics []Diagnostic
	// Finished is false if the run had yet to reach its size. Calls is how many evaluations it had made.
	Finished bool
	Calls    int
	// Working holds the default method's Points in the working coordinates, as the archive may
	// lose them. The first Kept of them stay first for as long as the run's Size stays as it is.
	Working Points
	Kept    int
	// Focus has a row for each of the Points, if they were chosen for one.
	Focus []float64
}

func (r *Returned) consistent(d, working int) bool {
	return r.Points.shaped(d) && len(r.Trace) == r.Points.Len() &&
		r.Working.Fit(working) && r.Working.Len() <= r.Points.Len() && r.Kept >= 0 && r.Kept <= r.Working.Len() &&
		!slices.ContainsFunc(r.Diagnostics, func(field Diagnostic) bool { return field.Square != nil && !square(field.Square, d) })
}

// Warning is a doubt about a result.
type Warning struct{ Code, Message string }

// Diagnostic is a named value: one of the fields after Name is set.
type Diagnostic struct {
	Name   string
	Int    *int      `cbor:",omitempty"`
	Number *float64  `cbor:",omitempty"`
	Text   string    `cbor:",omitempty"`
	Vector []float64 `cbor:",omitempty"`
	Square []float64 `cbor:",omitempty"` // d × d, or its diagonal
}
