package eval

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/linalg"
)

// Mode says how gradients are had. Its values are those of spmcmc.GradientMode.
type Mode int

// The modes.
const (
	Differences Mode = iota
	Separate
	Joint
)

// differenceStep is in conditional standard deviations. It leaves a truncation
// error near 1e-7, and stays clear of the noise of ODE solvers.
const differenceStep = 1e-3

// maxRoundValues splits a round of differences, whose size grows as d² a request.
const maxRoundValues = 1 << 20

// Evaluator answers a Batch through rounds of calls to the host: first the
// densities, then the gradients that turned out to be needed.
type Evaluator struct {
	Mode  Mode
	Batch Batch
	Scale []float64 `shape:"d"` // of each coordinate, for differences

	Calls         []Call    // the round
	Points        []float64 `shape:"nd"` // where each call is, in the user's coordinates
	Answered      int       // calls of the round that are done
	GradientRound bool

	DensityEvals, GradientEvals int
	Invalid                     int // answers that were not finite

	box     *bounds.Box
	shifted []float64
}

// Call is one evaluation by the host.
type Call struct {
	Row int
	// A call for a difference shifts one coordinate of the row's point.
	Coordinate int
	Shift      float64
	LogP       float64 // the log Jacobian until it is answered
}

// Attach gives the evaluator the state that checkpoints do not hold.
func (e *Evaluator) Attach(box *bounds.Box) {
	e.box, e.shifted = box, make([]float64, e.Batch.Dim)
}

// Pending returns the points that the host has yet to evaluate in this round.
func (e *Evaluator) Pending() []float64 { return e.Points[e.Answered*e.Batch.Dim:] }

// Needs says what the host must supply for each pending point.
func (e *Evaluator) Needs() (density, gradient bool) {
	if e.Mode == Separate {
		return !e.GradientRound, e.GradientRound
	}
	return true, e.Mode == Joint
}

// StepCost is the most density evaluations that one request can take.
func (e *Evaluator) StepCost() int {
	if e.Mode == Differences {
		return 2*e.Batch.Dim + 1
	}
	return 1
}

// Fits reports whether answering the batch is sure to keep both counts within limit.
func (e *Evaluator) Fits(limit int) bool {
	spent := max(e.DensityEvals, e.GradientEvals)
	for _, row := range e.Batch.Rows {
		if row.GradientAbove == WithoutGradient {
			spent++
		} else {
			spent += e.StepCost()
		}
	}
	return spent <= limit
}

// Advance starts the next round if this one is over. It reports false once
// the batch is wholly answered.
func (e *Evaluator) Advance() bool {
	if e.Answered < len(e.Calls) {
		return true
	}
	if e.GradientRound && e.Mode == Differences {
		e.finishDifferences()
	}
	e.Calls, e.Points, e.Answered, e.GradientRound = e.Calls[:0], e.Points[:0], 0, false
	for i, row := range e.Batch.Rows {
		if !row.HasDensity && !row.HasGradient && !(row.GradientOnly && e.Mode == Separate) {
			e.callRow(i)
		}
	}
	if len(e.Calls) > 0 {
		return true
	}
	e.GradientRound = true
	for i, row := range e.Batch.Rows {
		switch {
		case row.HasGradient || !(row.LogP > row.GradientAbove):
		case e.Mode == Differences:
			if len(e.Points) < maxRoundValues {
				e.callDifferences(i)
			}
		default:
			e.callRow(i)
		}
	}
	return len(e.Calls) > 0
}

func (e *Evaluator) callRow(row int) {
	if !e.call(Call{Row: row}, e.Batch.x(row)) {
		e.reject(row)
	}
}

// call adds a call at u, unless u has no point in the box.
func (e *Evaluator) call(c Call, u []float64) bool {
	start := len(e.Points)
	e.Points = append(e.Points, u...)
	if !e.box.Constrain(e.Points[start:], u) {
		e.Points = e.Points[:start]
		return false
	}
	c.LogP = e.box.LogJacobian(u)
	e.Calls = append(e.Calls, c)
	return true
}

func (e *Evaluator) reject(row int) {
	e.Batch.Rows[row] = Row{LogP: math.Inf(-1), HasDensity: true}
}

// Answer takes the host's values for the first pending point. Whichever of
// them Needs did not ask for is ignored.
func (e *Evaluator) Answer(logDensity float64, gradient []float64) {
	c := &e.Calls[e.Answered]
	e.Answered++
	row := &e.Batch.Rows[c.Row]
	hasDensity, hasGradient := e.Needs()
	if hasDensity {
		e.DensityEvals++
		if c.LogP += logDensity; !(c.LogP > math.Inf(-1)) {
			c.LogP = math.Inf(-1)
			e.Invalid++
		}
		if !e.GradientRound {
			row.LogP, row.HasDensity = c.LogP, true
		}
	}
	if hasGradient {
		e.GradientEvals++
		if row.LogP > row.GradientAbove {
			copy(e.Batch.grad(c.Row), gradient)
			e.box.UnconstrainGradient(e.Batch.grad(c.Row), e.Batch.x(c.Row))
			if e.acceptGradient(c.Row); !row.HasGradient {
				e.Invalid++
			}
		}
	}
}

func (e *Evaluator) acceptGradient(row int) {
	if linalg.Finite(e.Batch.grad(row)) {
		e.Batch.Rows[row].HasGradient = true
	} else {
		e.reject(row)
		e.Batch.Rows[row].BadGradient = true
	}
}

func (e *Evaluator) callDifferences(row int) {
	u, before := e.Batch.x(row), len(e.Calls)
	copy(e.shifted, u)
	for i, centre := range u {
		step := max(differenceStep*e.Scale[i], 1e-14*math.Abs(centre))
		for _, side := range [2]float64{step, -step} {
			e.shifted[i] = centre + side
			e.call(Call{Row: row, Coordinate: i, Shift: e.shifted[i] - centre}, e.shifted)
		}
		e.shifted[i] = centre
	}
	if len(e.Calls) == before {
		e.reject(row)
	}
}

// finishDifferences turns the round's values into gradients. Beside an edge of
// the support a difference is one-sided; with neither side the point is rejected.
func (e *Evaluator) finishDifferences() {
	for calls := e.Calls; len(calls) > 0; {
		row := calls[0].Row
		end := slices.IndexFunc(calls, func(c Call) bool { return c.Row != row })
		if end < 0 {
			end = len(calls)
		}
		rise, run := e.Batch.grad(row), e.shifted
		clear(rise)
		clear(run)
		for _, c := range calls[:end] {
			if c.LogP > math.Inf(-1) {
				rise[c.Coordinate] += math.Copysign(1, c.Shift) * (c.LogP - e.Batch.Rows[row].LogP)
				run[c.Coordinate] += math.Abs(c.Shift)
			}
		}
		for i := range rise {
			rise[i] /= run[i]
		}
		e.acceptGradient(row)
		calls = calls[end:]
	}
}

// Consistent reports whether a decoded evaluator can be used.
func (e *Evaluator) Consistent(d int) bool {
	b := &e.Batch
	return e.Mode >= Differences && e.Mode <= Joint && b.Dim == d &&
		len(b.X) == d*b.Len() && len(b.Grad) == len(b.X) &&
		len(e.Points) == d*len(e.Calls) && e.Answered >= 0 && e.Answered <= len(e.Calls) &&
		!slices.ContainsFunc(e.Calls, func(c Call) bool {
			return c.Row < 0 || c.Row >= b.Len() || c.Coordinate < 0 || c.Coordinate >= d
		})
}
