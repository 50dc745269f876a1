package paper

import "math"

// chooseStart returns the kept point at which a chain starts, given those of its round that have been started.
func (l *loop) chooseStart(started []shortChain) int {
	criterion := l.Criterion
	if len(started) > 0 { // chains that start together should not all start in one place
		criterion = "rand"
	}
	if len(l.Shares) > 1 {
		return l.chooseWithin(l.neediestMode(started), criterion)
	}
	switch criterion {
	case "last":
		return l.kept.Len() - 1
	case "rand":
		return l.random.IntN(l.kept.Len())
	}
	return l.set.MostInfluential()
}

// neediestMode returns the mode furthest below its share of the points. The
// KSD cannot see the modes' masses, and INFL would stay in one of them.
func (l *loop) neediestMode(started []shortChain) int {
	counts := make([]int, len(l.Shares))
	for _, mode := range l.Modes {
		counts[mode]++
	}
	for i := range started {
		if mode := started[i].mode; counts[mode] > 0 {
			counts[mode]++
		}
	}
	neediest, greatest := 0, math.Inf(-1)
	for mode, count := range counts {
		if claim := l.Shares[mode] / float64(2*count+1); count > 0 && claim > greatest {
			neediest, greatest = mode, claim
		}
	}
	return neediest
}

func (l *loop) chooseWithin(mode int, criterion string) int {
	chosen, greatest := 0, math.Inf(-1)
	for i, m := range l.Modes {
		if m != mode {
			continue
		}
		merit := float64(i)
		switch criterion {
		case "rand":
			merit = l.random.Uniform()
		case "infl":
			merit = l.set.SumWithout(i)
		}
		if merit > greatest {
			chosen, greatest = i, merit
		}
	}
	return chosen
}
