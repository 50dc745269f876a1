// Package warmup learns a target's geometry from a poor start: the scale of each
// coordinate, where the bulk of each mode lies, and then a map and a step for each.
package warmup

import (
	"math"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/markov"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/search"
)

// Config is what the options choose.
type Config struct {
	Seed   int64
	Chains int
	// Budget is the most requests to make, beyond the starts and the gradient
	// check. With 0 the chains begin at the starts.
	Budget   int
	SpendAll bool

	Transition markov.Transition
	// Metric, unless nil, gives the fixed metric for a mode with this centre.
	Metric func(centre []float64) linalg.Factor
	Step   float64 // 0 to learn it

	// Hints are points that a warm-up had reached before it lost its state.
	Hints []facts.Point

	Jumps, Nonlinear, SearchBox, CheckGradient bool
}

// State is the results of the stages that are over.
type State struct {
	Spent      int // requests, of the budget
	Starts     *[]facts.Point
	Scales     *[]float64
	Search     search.State
	Found      *search.Found
	Adaptation *adaptation
	Tuned      *[]mode
	Verdict    *verdict
}

// Result is what the chains go on with.
type Result struct {
	Kernel markov.Kernel
	Chains []markov.Chain
	Shares []float64 // the modes' masses
	// MoveLength is the mean number of evaluations in a local move.
	MoveLength float64
}

// warmup is one call of Run.
type warmup struct {
	Config
	*State
	model *engine.Model
}

// The random streams of the stages, so that what one draws does not change another.
const (
	searchStream = iota
	adaptStream
	checkStream
	chainStream
)

func (c Config) seed(stage int64) int64 { return int64(rng.Hash(uint64(c.Seed))) + stage }

func (w *warmup) stream(stage int64) rng.Source { return rng.New(w.seed(stage)) }

// Run goes on from a state, which it updates. evaluateStarts returns valid points, with gradients unless they are by differences.
func Run(m *engine.Model, c Config, s *State, evaluateStarts func() []facts.Point) (Result, facts.Warmup) {
	w := &warmup{c, s, m}
	starts := engine.Once(m, &s.Starts, func() []facts.Point { return w.offPlateau(evaluateStarts()) })
	m.Scales = engine.Once(m, &s.Scales, func() []float64 { return w.probeAt(starts[0]) })
	if len(starts[0].Grad) == 0 {
		w.completeStarts()
	}
	if c.Budget == 0 && s.Found == nil {
		return w.unadapted()
	}
	peaks := engine.Once(m, &s.Found, w.search)
	if peaks.Rising {
		result, report := w.unadapted()
		report.Rising, report.Flat = true, true
		return result, report
	}
	adapted := w.adapt(peaks.Peaks)
	modes := stage(w, &s.Tuned, func() []mode { return w.tune(adapted) })
	report := w.report(adapted, modes)
	w.checkGradient(&report, modes[0].Chains[0].State, modes[0].Spread)
	return w.result(modes), report
}

// searchShare of the budget may go on the search.
const searchShare = 0.6

func (w *warmup) searchConfig(budget int) search.Config {
	return search.Config{Seed: w.seed(searchStream), Chains: w.Chains, Budget: budget, SearchBox: w.SearchBox}
}

func (w *warmup) offPlateau(starts []facts.Point) []facts.Point {
	before := w.model.Requests()
	starts = search.OffPlateau(w.model, starts, w.searchConfig(w.room()/probeShare))
	w.Spent += w.model.Requests() - before
	return starts
}

func (w *warmup) search() search.Found {
	limit := max(0, min(int(searchShare*float64(w.Budget))-w.Spent, engine.KeptRequests(w.model.Dim())))
	from := search.Origins{Starts: *w.Starts, Hints: w.Hints, Scales: *w.Scales}
	before := w.model.Requests() - w.Search.Spent
	found := search.Run(w.model, w.searchConfig(limit), from, &w.Search, max(0, w.Budget-w.Spent-limit)/probeShare)
	w.Spent += w.model.Requests() - before
	w.Search = search.State{}
	return found
}

// stage is engine.Once for a stage that spends the budget.
func stage[T any](w *warmup, result **T, step func() T) T {
	return engine.Once(w.model, result, func() T {
		before := w.model.Requests()
		made := step()
		w.Spent += w.model.Requests() - before
		return made
	})
}

// room returns the requests that are left.
func (w *warmup) room() int { return max(0, min(w.Budget-w.Spent, w.model.Room())) }

// probeShare is the most of the budget that a probe takes, unless differences depend on it.
const probeShare = 4

func (w *warmup) probeAt(start facts.Point) []float64 {
	if w.model.Mode == engine.Differences {
		return search.Probe(w.model, start, 0, math.MaxInt)
	}
	before := w.model.Requests()
	scales := search.Probe(w.model, start, 0, w.room()/probeShare)
	w.Spent += w.model.Requests() - before
	return scales
}

// completeStarts gets their gradients, by differences, which needed the scales first.
func (w *warmup) completeStarts() {
	requests := make([]*engine.Request, len(*w.Starts))
	for i, start := range *w.Starts {
		requests[i] = &engine.Request{Point: start.Clone(), GradientAbove: engine.WithGradient, DensityKnown: true}
	}
	w.model.Evaluate(requests)
	w.model.Check(Refusal(requests))
	for i, r := range requests {
		(*w.Starts)[i] = r.Point
	}
	w.model.CommitKeeping()
}

// BadStart is the error for a start that is not valid.
type BadStart struct {
	Row        int
	Fault      engine.Fault
	Coordinate int // of a gradient that is not finite
}

func (BadStart) Error() string { return "a start is not valid" }

// Refusal returns the BadStart of the first request that failed, or nil.
func Refusal(starts []*engine.Request) error {
	for row, r := range starts {
		if !r.Valid() {
			return BadStart{row, r.Fault, r.BadCoordinate}
		}
	}
	return nil
}

// Resumed returns the state that goes on from what another release's warm-up found, and where its chains were.
func Resumed(report *facts.Warmup, positions *facts.Points) *State {
	starts := make([]facts.Point, positions.Len())
	for i := range starts {
		starts[i] = positions.At(i).Clone()
	}
	s := &State{Starts: &starts, Scales: &report.Scales, Verdict: &verdict{}}
	if len(report.Modes) > 0 && !report.Rising {
		s.Found = &search.Found{Peaks: search.KnownPeaks(report.Modes, starts)}
	}
	return s
}

// Positions returns the best points so far: one for each mode.
func (s *State) Positions() (points facts.Points) {
	if s.Adaptation != nil {
		for _, m := range s.Adaptation.Modes {
			points.Add(m.Chains[0].State)
		}
	} else if s.Found != nil {
		for _, p := range s.Found.Peaks {
			points.Add(p.Top)
		}
	}
	return points
}

// Progress guesses how many requests are still to come.
func (s *State) Progress(d int) (left int) {
	if s.Adaptation == nil {
		return 1300 + 80*linalg.DenseDim(d)
	}
	for _, window := range s.Adaptation.Windows {
		left += window * len(s.Adaptation.Modes)
	}
	return left
}
