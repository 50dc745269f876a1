package surrogate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

const (
	// Once a model is known to fail by chance, a point must fail this often to be believed outside its support.
	flakyTries = 3
	// Until then one failure in sampledOneIn is tried again, and at least fewestSampled of those in each round.
	sampledOneIn, fewestSampled = 8, 3
	// At most this many rounds do nothing else.
	mostRechecks = 5
)

// failures tells a model's edge from runs that failed by chance, as in an outage of a cluster.
type failures struct {
	counts map[uint64]int // of each point that has never worked
	// recovered counts the points that have both failed and worked.
	recovered int
}

func (l *learner) failures(count int) *failures {
	f, d := &failures{counts: map[uint64]int{}}, l.model.Dim()
	for i, logP := range l.LogP[:count] {
		if math.IsInf(logP, -1) {
			f.counts[rng.HashPoint(linalg.Row(l.X, i, d))]++
		}
	}
	for i, logP := range l.LogP[:count] {
		if key := rng.HashPoint(linalg.Row(l.X, i, d)); !math.IsInf(logP, -1) && f.counts[key] > 0 {
			delete(f.counts, key)
			f.recovered++
		}
	}
	return f
}

func (f *failures) flaky() bool { return f.recovered > 0 }

// believed reports whether a point that failed is taken to be outside the support.
func (f *failures) believed(x []float64) bool {
	count := f.counts[rng.HashPoint(x)]
	return count >= flakyTries || count > 0 && !f.flaky()
}

// lastingShare estimates the share of failures that are not by chance.
func (f *failures) lastingShare() float64 {
	if !f.flaky() {
		return 1
	}
	lasting := 0
	for _, count := range f.counts {
		if count >= flakyTries {
			lasting++
		}
	}
	return float64(lasting) / float64(lasting+f.recovered)
}

// retries returns at most this many points: failed ones that are in doubt, between two runs of the best point.
func (l *learner) retries(most int) [][]float64 {
	f, s, d := l.failures(len(l.LogP)), l.unfitted(len(l.LogP), l.Patches), l.model.Dim()
	var doubtful [][]float64
	listed := map[uint64]bool{}
	for i, logP := range l.LogP {
		x := linalg.Row(l.X, i, d)
		key := rng.HashPoint(x)
		if !math.IsInf(logP, -1) || listed[key] || f.counts[key] == 0 || i < l.Searched && !s.owner(x).near() {
			continue
		}
		if f.flaky() && f.counts[key] < flakyTries || !f.flaky() && i >= l.Retried {
			doubtful, listed[key] = append(doubtful, x), true
		}
	}
	count := len(doubtful)
	if !f.flaky() {
		count = min(count, max(fewestSampled, count/sampledOneIn))
	}
	count = min(count, most-2)
	if count <= 0 {
		return nil
	}
	best := linalg.Row(l.X, floats.MaxIdx(l.LogP), d)
	xs := [][]float64{best}
	for k := range count {
		xs = append(xs, doubtful[(2*k+1)*len(doubtful)/(2*count)])
	}
	return append(xs, best)
}

// keepRetries records the answers to retries. If the best point failed too, the model was down, and the failures between say nothing.
func (l *learner) keepRetries(answers []facts.Point) {
	if len(answers) == 0 {
		return
	}
	wasFlaky, last := l.failures(len(l.LogP)).flaky(), len(answers)-1
	down := !answers[0].Valid() || !answers[last].Valid()
	for i, p := range answers {
		control := i == 0 || i == last
		if control && !p.Valid() || !control && (p.Valid() || !down) {
			l.X, l.LogP = append(l.X, p.X...), append(l.LogP, p.LogP)
		}
	}
	l.Retried = len(l.LogP)
	if !wasFlaky && l.failures(len(l.LogP)).flaky() { // the surrogate kept its draws, and so its test, away from a false edge
		l.Misfit, l.Rounds = Untested, nil
	}
}

// recheck is a round of retries alone.
func (l *learner) recheck() {
	var answers []facts.Point
	for batch := range slices.Chunk(l.retries(l.model.DensityRoom()/2), l.Chains) {
		answers = append(answers, l.model.At(engine.WithoutGradient, batch...)...)
	}
	l.keepRetries(answers)
	l.Rechecks++
}
