package facts

// Returned is the result that the caller was last given.
type Returned struct {
	Points      Points // in the user's coordinates
	Trace       []float64
	Warnings    []Warning
	Diagnostics []Diagnostic
	// Finished is false if the run had yet to reach its size. Calls is how many evaluations it had made.
	Finished bool
	Calls    int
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
	Square []float64 `cbor:",omitempty"` // d × d
}
