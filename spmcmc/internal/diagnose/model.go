package diagnose

import (
	"fmt"
	"math"
)

// These warnings are about the model, and no effort would cure them.

func (e *Record) wrongGradient() string {
	if !e.Warmup.WrongGradient {
		return ""
	}
	where := ""
	if len(e.Warmup.Suspects) > 0 {
		where = " in " + e.parameters(e.Warmup.Suspects...)
	}
	return "The gradient does not match the log density" + where + ", so the points and their KSD cannot be trusted. " +
		"Check its sign and terms with check_gradient, or leave the gradient out to use finite differences."
}

func (e *Record) improper() string {
	flat, along := e.Warmup.Flat, e.Warmup.Flattest
	if i, runs := e.runsAway(); runs {
		flat, along = true, i
	}
	switch {
	case !flat || e.Warmup.WrongGradient:
		return ""
	case e.Warmup.Rising:
		return "The log density rises without end, so there is no posterior and the points are arbitrary. " +
			"Its sign may be flipped: give the log density, not its negative or a loss."
	}
	return "The density is flat, or does not fall off, in a direction mostly along " + e.parameters(along) +
		", so the posterior may be improper and the points arbitrary. Add a proper prior or bounds, or remove a parameter that the data do not identify."
}

// runsAway finds a log coordinate that is near overflow and whose density is still not falling.
// A vague but proper prior can go as far, but then the slope leads back.
func (e *Record) runsAway() (coordinate int, found bool) {
	const far, share = 300, 0.25
	for i := 0; i < e.Box.Dim() && e.Chains != nil && e.Chains.Pass.Going(i); i++ {
		if e.Box.Bounded(i) && e.Chains.Estimate(func(row int) float64 {
			if p := e.Chains.At(row); math.Abs(p.X[i]) > far && p.X[i]*p.Grad[i] >= 0 {
				return 1
			}
			return 0
		}).Mean > share {
			return i, true
		}
	}
	return 0, false
}

const (
	// Rejections for one cause matter when they are this many, and this share of the evaluations.
	fewestRejections, rejectedShare = 5, 0.002
	// So does this share of the mass in modes that were dropped.
	lostShare = 0.01
)

func (e *Record) often(count int) bool {
	return count >= fewestRejections && float64(count) > rejectedShare*float64(e.Tally.Steps)
}

// leftOut names the causes, other than an edge of the support, for which a part of the posterior gets no points.
func (e *Record) leftOut() string {
	t := e.Tally
	switch {
	case e.Warmup.LostShare > lostShare:
		return fmt.Sprintf("There are more modes than the %d that a run can follow, and those left out hold at least %.0f%% of the mass. "+
			"Remove a symmetry, for instance by ordering the labels of a mixture, or mark angles as periodic.", len(e.Warmup.Modes), 100*e.Warmup.LostShare)
	case e.often(t.BadGradient):
		return fmt.Sprintf("At %d of %d proposals the log density was finite but its gradient was not, so that part of the posterior is left out. "+
			"Mend the gradient there: a square root or a power at 0, or an overflow, is the usual cause.", t.BadGradient, t.Steps)
	case e.often(t.Infinite):
		return fmt.Sprintf("At %d of %d proposals the log density was +inf, so that part of the posterior is left out. "+
			"Look for an overflow, or for a flipped sign: a point outside the support must give -inf.", t.Infinite, t.Steps)
	case e.often(t.Unreachable) && e.Breach.Clear && e.improper() == "":
		return "The posterior has mass nearer to a bound of " + e.parameters(e.Breach.Coordinate) + ", or further from it, than floating point can hold, " +
			"and that part is left out. Write the model in the logarithm or logit of that parameter."
	}
	return ""
}

func (e *Record) edge() string {
	t := e.Tally
	if explained := t.BadGradient + t.Infinite + t.Unreachable; !e.Breach.Clear || !e.Breach.AtEdge || e.Warmup.WrongGradient || 2*explained > t.Invalid && e.often(explained) {
		return ""
	}
	return "The posterior has mass against an edge of its support, near a limit of " + e.parameters(e.Breach.Coordinate) +
		", that bounds does not declare. The KSD is not valid there. Give the bounds (lower and upper), or reparametrise if the support is not a box."
}

func (e *Record) discontinuous() string {
	const mixed = 100 // below this effective size, poor mixing is the likelier cause
	if !e.Breach.Clear || e.Breach.AtEdge || e.Warmup.WrongGradient || e.Warmup.Flat || e.Chains.Least < mixed {
		return ""
	}
	return "The gradients do not add up to the density along " + e.parameters(e.Breach.Coordinate) +
		": the density has a jump, or the gradient is wrong in places. The KSD is not valid then. Smooth the jump, or try check_gradient at several points."
}
