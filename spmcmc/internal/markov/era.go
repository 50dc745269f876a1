package markov

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/work"
)

const (
	shortestEra = 500 // evaluations
	// Refitting ends with either of these, so the chains are Markov from there on.
	maxEras, lastRefit = 30, 25_000
	// A proposal that is accepted this often is left alone.
	goodJumpRate = 0.85
	// With more than this share of new ground, the target is still being discovered.
	notableNovelty = 0.025
)

// Era is a stretch of the run with one jump proposal.
type Era struct {
	Jumps                  Mixture
	Moves, Drawn, Accepted int     // its local moves and its jumps
	End                    int     // the evaluations by then
	Novelty                float64 // the share of its mass where the proposal before it seldom went
}

// era returns the present era, so far.
func (e *Ensemble) era() Era {
	era := Era{Jumps: Mixture{Components: e.Jumps.Components}, Moves: e.Tally.Moves, Drawn: e.Tally.Jumps, Accepted: e.Tally.JumpsAccepted, End: e.Tally.Steps}
	for _, past := range e.Eras {
		era.Moves, era.Drawn, era.Accepted = era.Moves-past.Moves, era.Drawn-past.Drawn, era.Accepted-past.Accepted
	}
	// The shares that were in fact drawn take the chance of the draw out of the modes' masses.
	era.Jumps.LogShares = linalg.Filled(len(e.Jumps.Components), -1e3)
	for k, count := range e.Drawn {
		era.Jumps.LogShares[k] = math.Log(max(float64(count), 1e-9) / float64(max(era.Drawn, 1)))
	}
	return era
}

func (era Era) jumpRate() float64 { return float64(era.Accepted) / float64(max(era.Drawn, 1)) }

// NextRefit returns the number of evaluations at which Refit has work to do.
func (e *Ensemble) NextRefit() int {
	var last Era
	if len(e.Eras) > 0 {
		last = e.Eras[len(e.Eras)-1]
	}
	if !(e.JumpChance > 0) || len(e.Eras) >= maxEras || last.End > lastRefit {
		return math.MaxInt
	}
	length := int(shortestEra * Effort(len(e.scratch)))
	if last.Novelty < notableNovelty {
		length += last.End / 2
	}
	return last.End + length
}

// novelty returns that of the present era. Where few jumps are accepted the
// proposals say little about the target, so it is 0.
func (e *Ensemble) novelty(era Era, m *Measure) float64 {
	if len(e.Eras) == 0 || era.jumpRate() < 0.25 {
		return 0
	}
	before, z, fresh, total := &e.Eras[len(e.Eras)-1].Jumps, make([]float64, m.Dim), 0.0, 0.0
	for i, entry := range m.Entries {
		if entry.Era == len(e.Eras) {
			x := m.At(i).X
			if total += m.Weights[i]; e.Jumps.LogDensity(x, z)-before.LogDensity(x, z) > math.Log(15) {
				fresh += m.Weights[i]
			}
		}
	}
	return linalg.Clamp(fresh/total, 0, 1)
}

// Discovering reports whether the chains were still finding new ground at the
// end, or had gone on finding it too late in the run for a pause to mean much.
func (e *Ensemble) Discovering(m *Measure) bool {
	if len(e.Eras) < 3 {
		return false
	}
	present, finds, latest := e.era(), 0, 0
	eras := e.Eras
	if present.End-eras[len(eras)-1].End >= shortestEra {
		present.Novelty = e.novelty(present, m)
		eras = append(slices.Clip(eras), present)
	}
	for _, era := range eras {
		if era.Novelty > notableNovelty {
			finds, latest = finds+1, era.End
		}
	}
	return eras[len(eras)-1].Novelty > notableNovelty || finds >= 3 && 3*latest > present.End
}

// Refit fits the jump proposal to the archive, if it is time to. A mixture
// follows the skew, bends and heavy tails that the warm-up's one component for
// each mode cannot. After an error nothing has changed.
func (e *Ensemble) Refit(trust float64, env work.Env) error {
	if e.Tally.Steps < e.NextRefit() {
		return nil
	}
	era, jumps := e.era(), e.Jumps
	if era.jumpRate() < goodJumpRate {
		m := e.ChainMeasure()
		e.AddJumps(m, trust)
		era.Novelty = e.novelty(era, m)
		var err error
		if jumps, err = grow(e.Jumps, m, rng.New(int64(e.Tally.Accepted)), env); err != nil {
			return err
		}
	}
	for i := range e.Walkers { // so that each entry belongs to one era
		e.Restart(i, e.Walkers[i].State)
	}
	e.Eras, e.Jumps, e.Drawn = append(e.Eras, era), jumps, nil
	e.FollowJumpRate(era.jumpRate())
	return nil
}
