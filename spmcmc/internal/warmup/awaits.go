package warmup

import (
	"slices"

	"spmcmc/spmcmc/internal/eval"
)

// Awaits reports whether a decoded batch is one that this decoded warm-up could have asked for.
func (w *Warmup) Awaits(b *eval.Batch, differences bool) bool {
	switch w.Stage {
	case Starting:
		return b.Len() == len(w.Starts) && (differences || b.WantsGradients())
	case Probing:
		return w.Probe != nil && b.Len() == 2*len(w.Probe.Open)
	case Completing:
		return b.Len() == len(w.Starts) && b.WantsGradients()
	case Searching:
		return w.Search != nil && b.Len() == w.Search.asked(b.Dim) && b.WantsGradients()
	case Adapting:
		return w.Adaptation != nil && len(w.Adaptation.Windows) > 0
	case Checking:
		return w.Check != nil && b.Len() == w.Check.asked(b.Dim) && b.WantsGradients()
	}
	return false
}

// asked returns the rows of the present batch, or -1 if a climber's count does not fit its stage.
func (s *search) asked(d int) (rows int) {
	for _, c := range s.Climbers {
		needed := map[climbStage]int{arriving: 1, stepping: 1, measuring: 2 * d}[c.Stage]
		if c.Asked != 0 && c.Asked != needed {
			return -1
		}
		rows += c.Asked
	}
	return rows
}

func (g *gradientCheck) asked(d int) (rows int) {
	if g.Round >= len(checkLengths) {
		return d
	}
	for _, miss := range g.Miss {
		if miss != 0 {
			rows++
		}
	}
	return rows
}

func (s *search) consistent(d int, lacksGradient func(eval.Point) bool) bool {
	return len(s.Peaks)+len(s.Climbers) > 0 && !slices.ContainsFunc(s.Climbers, func(c *climber) bool {
		return c == nil || c.Stage < arriving || c.Stage > finished || c.Stage == stepping && len(c.Step) != d ||
			c.Stage != arriving && lacksGradient(c.At) ||
			c.Heaviest.At.Valid() && lacksGradient(c.Heaviest.At)
	}) && !slices.ContainsFunc(s.Peaks, func(p peak) bool { return lacksGradient(p.Top) })
}
