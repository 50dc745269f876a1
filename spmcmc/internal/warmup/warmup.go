// Package warmup learns a target's geometry from a poor start: the scale of
// each coordinate, the peaks, and then a fit and a tuned transition for each mode.
package warmup

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/eval"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/markov"
	"spmcmc/spmcmc/internal/rng"
)

// Config is what the options choose.
type Config struct {
	Dim, Chains int
	Bounded     []bool
	// Budget is the most requests to make, beyond the starts and the gradient
	// check. With 0 the chains begin at the starts.
	Budget   int
	SpendAll bool

	Transition markov.Transition
	// Metric, unless nil, gives the fixed metric for a mode with this centre.
	Metric func(centre []float64) linalg.Factor
	Step   float64 // 0 to learn it
	Jumps  bool

	Differences   bool // gradients need the scales first
	CheckGradient bool
	ArchiveSize   int
}

// Stage is how far the warm-up has come.
type Stage int

// The stages, in order.
const (
	Starting Stage = iota
	Probing
	Completing // the starts' gradients, by differences
	Searching
	Adapting
	Checking
	Done
)

// Warmup is an eval.Machine. Attach it before use.
type Warmup struct {
	Stage  Stage
	Random rng.Source
	Starts []eval.Point
	Scales []float64 `shape:"d"` // conditional standard deviations, as best known
	Spent  int

	Probe      *probe
	Search     *search
	Adaptation *adaptation
	Check      *gradientCheck

	config *Config
}

// New returns the warm-up from starts that are not evaluated yet.
func New(starts []float64, d int, random rng.Source) *Warmup {
	w := &Warmup{Random: random, Scales: linalg.Filled(d, 1)}
	for x := range slices.Chunk(starts, d) {
		w.Starts = append(w.Starts, eval.Point{X: x})
	}
	return w
}

// Attach gives the warm-up the state that checkpoints do not hold.
func (w *Warmup) Attach(c *Config) {
	if w.config = c; w.Adaptation != nil {
		w.Adaptation.Chains.Attach()
	}
}

// Ask implements eval.Machine.
func (w *Warmup) Ask(b *eval.Batch) {
	for w.Stage != Done {
		if w.ask(b); b.Len() > 0 {
			return
		}
		w.Stage++
		w.enter()
	}
}

func (w *Warmup) ask(b *eval.Batch) {
	c := w.config
	switch w.Stage {
	case Starting:
		above := eval.WithGradient
		if c.Differences {
			above = eval.WithoutGradient
		}
		for _, start := range w.Starts {
			b.Add(start.X, above)
		}
	case Probing:
		if w.Probe != nil && (c.Differences || w.Spent+2*len(w.Probe.Open) <= c.Budget/4) {
			w.Probe.ask(b)
		}
	case Completing:
		for _, start := range w.Starts {
			if len(start.Grad) == 0 {
				b.AddKnown(start.X, start.LogP)
			}
		}
	case Searching:
		if w.Search == nil {
			return
		}
		if w.Search.ask(b, c); w.Spent+b.Len() > c.Budget*3/5 {
			b.Reset()
		}
	case Adapting:
		if w.Adaptation != nil {
			w.Adaptation.ask(b, c.Budget-w.Spent, c)
		}
	case Checking:
		if w.Check != nil {
			w.Check.ask(b)
		}
	}
}

// enter sets up the stage that has just been reached.
func (w *Warmup) enter() {
	c := w.config
	switch {
	case w.Stage == Probing && (c.Budget > 0 || c.Differences):
		w.Probe = newProbe(w.Starts[0], c.Bounded)
	case w.Stage == Completing && w.Probe != nil:
		w.Scales, w.Probe = w.Probe.Scales, nil
	case w.Stage == Searching && c.Budget > 0:
		w.Search = newSearch(w.Starts, w.Scales, c.Bounded, w.Random.Split())
	case w.Stage == Adapting && w.Search != nil:
		w.Search.close()
		w.Adaptation = newAdaptation(w.Search.Peaks, max(0, c.Budget-w.Spent), c, &w.Random)
		w.Search = nil
		w.updateScales()
	case w.Stage == Checking:
		w.updateScales()
		random := w.Random.Split() // even if unused, so that the check does not change the points
		if !c.CheckGradient || c.Differences {
			return
		}
		if w.Adaptation == nil {
			w.Check = newGradientCheck(w.Starts[0], w.Geometry().Tunings[0].Metric, random)
		} else {
			m := &w.Adaptation.Modes[0]
			w.Check = newGradientCheck(m.Walkers[0].State, m.Fit.Spread, random)
		}
	}
}

func (w *Warmup) updateScales() {
	if w.Adaptation == nil {
		return
	}
	scales := linalg.Filled(w.config.Dim, math.Inf(1))
	for _, m := range w.Adaptation.Modes {
		for i, scale := range m.Fit.Spread.ConditionalScales() {
			scales[i] = min(scales[i], scale)
		}
	}
	if linalg.Finite(scales) {
		w.Scales = scales
	}
}

// Tell implements eval.Machine. The caller sees to it that the starts are valid.
func (w *Warmup) Tell(b *eval.Batch) {
	if w.Stage == Adapting {
		w.Spent += b.Len()
		w.Adaptation.tell(b)
		return
	}
	answers := make([]eval.Point, b.Len())
	for i := range answers {
		answers[i] = b.At(i).Clone()
	}
	switch w.Stage {
	case Starting:
		w.Starts, w.Stage = answers, Probing
		w.enter()
	case Probing:
		if !w.config.Differences {
			w.Spent += len(answers)
		}
		w.Probe.tell(answers, w.config.Bounded)
	case Completing:
		w.Starts = answers
	case Searching:
		w.Spent += len(answers)
		w.Search.tell(answers, w.config)
	case Checking:
		w.Check.tell(answers)
	}
}

// Progress returns the requests so far, and a guess at their total.
func (w *Warmup) Progress() (done, total float64) {
	left := 1300 + 80*w.config.Dim
	if a := w.Adaptation; a != nil {
		left = 0
		for _, window := range a.Windows {
			left += window * len(a.Modes)
		}
		if len(a.Windows) > 0 {
			left -= a.Current*a.Windows[0] + a.Chains.Tally.Steps
		}
	}
	return float64(w.Spent), float64(max(w.Spent, min(w.Spent+left, w.config.Budget), 1))
}

// Consistent reports whether a decoded warm-up can be used.
func (w *Warmup) Consistent(d int) bool {
	lacksGradient := func(p eval.Point) bool { return len(p.Grad) != d }
	outside := func(i int) bool { return i < 0 || i >= d }
	switch {
	case w.Stage < Starting || w.Stage > Done || len(w.Starts) == 0,
		w.Stage > Completing && slices.ContainsFunc(w.Starts, lacksGradient),
		w.Probe != nil && slices.ContainsFunc(w.Probe.Open, outside),
		w.Search != nil && !w.Search.consistent(d, lacksGradient),
		w.Adaptation != nil && !w.Adaptation.consistent(d):
		return false
	}
	return w.Check == nil || w.Check.Round >= 0 && !lacksGradient(w.Check.At) &&
		!slices.ContainsFunc(w.Check.Direction[:], func(v []float64) bool { return len(v) != d })
}
