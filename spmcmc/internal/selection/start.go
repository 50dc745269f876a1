package selection

import (
	"math"

	"spmcmc/spmcmc/internal/eval"
)

// chooseStart returns the kept point at which the next chain starts.
func (l *Loop) chooseStart() int {
	criterion := l.config.Criterion
	if l.ensemble.Next%l.ensemble.Width != 0 { // chains that start together should not all start in one place
		criterion = "rand"
	}
	if len(l.config.Shares) > 1 {
		return l.chooseWithin(l.neediestMode(), criterion)
	}
	switch criterion {
	case "last":
		return l.Kept.Len() - 1
	case "rand":
		return l.Random.IntN(l.Kept.Len())
	}
	return l.set.MostInfluential()
}

// neediestMode returns the mode furthest below its share of the points. The
// KSD cannot see the modes' masses, and INFL would stay in one of them.
func (l *Loop) neediestMode() int {
	neediest, greatest := l.Modes[0], math.Inf(-1)
	for mode, share := range l.config.Shares {
		count := 0
		for _, m := range l.Modes {
			if m == mode {
				count++
			}
		}
		if count == 0 {
			continue
		}
		for _, c := range l.Chains {
			if c.Left > 0 && c.Mode == mode {
				count++
			}
		}
		if claim := share / float64(2*count+1); claim > greatest {
			neediest, greatest = mode, claim
		}
	}
	return neediest
}

func (l *Loop) chooseWithin(mode int, criterion string) int {
	chosen, greatest := 0, math.Inf(-1)
	for i, m := range l.Modes {
		if m != mode {
			continue
		}
		merit := float64(i)
		switch criterion {
		case "rand":
			merit = l.Random.Uniform()
		case "infl":
			merit = l.set.SumWithout(i)
		}
		if merit > greatest {
			chosen, greatest = i, merit
		}
	}
	return chosen
}

// serves reports whether a state lies in the mode that its chain was started for, if it was for one.
func (l *Loop) serves(c *chain, state eval.Point) bool {
	return len(l.config.Shares) < 2 || l.config.Criterion == "continue" || l.ensemble.ModeOf(state.X) == c.Mode
}
