package archive

import (
	"slices"

	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

// The archive is most of a run's memory. So the stretches' points lie end to end in one store, which a measure shares.

// Appended returns the stretches with a copy of one more. It overwrites whatever followed them in their store.
// If the pass stops, the result means nothing.
func Appended(stretches []facts.Stretch, last facts.Stretch, capacity int, pass *linalg.Pass) []facts.Stretch {
	all := append(slices.Clip(stretches), last)
	store, shared := sharedStore(stretches)
	fits := func(kept, more []float64) bool { return len(kept)+len(more) <= cap(kept) }
	if !shared || !fits(store.X, last.Points.X) || !fits(store.Grad, last.Points.Grad) || !fits(store.LogP, last.Points.LogP) {
		const growth = 3
		rows := rowCount(all)
		store = copied(stretches, max(rows, min(growth*rows, capacity+2*last.Points.Len())), dimension(all), pass)
	}
	if extend(&store, &last.Points, pass); pass.Err() != nil {
		return nil
	}
	return within(store, all)
}

// Thinned returns the stretches with at most about capacity points, which they share by worth. It drops
// a good part of them when they are full, so that it seldom has to. The given stretches are spoilt.
func Thinned(stretches []facts.Stretch, capacity int) []facts.Stretch {
	if rowCount(stretches) <= capacity {
		return stretches
	}
	d, left := dimension(stretches), float64(capacity/2)
	if linalg.Wide(d) { // so few rows are kept that they limit the effective size
		left *= 1.5
	}
	store, thinned := gathered(stretches), slices.Clone(stretches)
	store.Clear()
	for t, share := range trustedShares(stretches) {
		s, old := &thinned[t], &stretches[t]
		count := 1 + int(share*left)
		if count >= old.Points.Len() {
			store.Extend(&old.Points)
			continue
		}
		var kept []int
		kept, s.Weights = linalg.Resample(old.Weights, count)
		s.Chains = make([]int, len(kept))
		for k, i := range kept {
			s.Chains[k] = old.Chains[i]
			store.Add(old.Points.At(i))
		}
	}
	return within(store, thinned)
}

func rowCount(stretches []facts.Stretch) (rows int) {
	for _, s := range stretches {
		rows += len(s.Weights)
	}
	return rows
}

// dimension is 0 if there are no points.
func dimension(stretches []facts.Stretch) int {
	for _, s := range stretches {
		if s.Points.Len() > 0 {
			return len(s.Points.X) / s.Points.Len()
		}
	}
	return 0
}

// within gives each stretch, in place, the next rows of a store: one for each weight.
func within(store facts.Points, stretches []facts.Stretch) []facts.Stretch {
	d, first := len(store.X)/max(store.Len(), 1), 0
	for t := range stretches {
		end := first + len(stretches[t].Weights)
		stretches[t].Points, first = facts.Points{X: store.X[first*d : end*d], Grad: store.Grad[first*d : end*d], LogP: store.LogP[first:end]}, end
	}
	return stretches
}

// sharedStore returns all the points, if they lie end to end.
func sharedStore(stretches []facts.Stretch) (store facts.Points, shared bool) {
	shared = true
	extended := func(all, next []float64) []float64 {
		switch size := len(all) + len(next); {
		case len(all) == 0:
			return next
		case len(next) == 0:
			return all
		case cap(all) >= size && &all[:size][len(all)] == &next[0]:
			return all[:size]
		}
		shared = false
		return all
	}
	for _, s := range stretches {
		store = facts.Points{X: extended(store.X, s.Points.X), Grad: extended(store.Grad, s.Points.Grad), LogP: extended(store.LogP, s.Points.LogP)}
	}
	return store, shared
}

// gathered returns all the points, which it copies only if it must.
func gathered(stretches []facts.Stretch) facts.Points {
	if store, shared := sharedStore(stretches); shared {
		return store
	}
	return copied(stretches, rowCount(stretches), dimension(stretches), nil)
}

func copied(stretches []facts.Stretch, rows, d int, pass *linalg.Pass) facts.Points {
	store := facts.Points{X: make([]float64, 0, rows*d), Grad: make([]float64, 0, rows*d), LogP: make([]float64, 0, rows)}
	for _, s := range stretches {
		extend(&store, &s.Points, pass)
	}
	return store
}

func extend(store, more *facts.Points, pass *linalg.Pass) {
	for i := 0; i < more.Len() && pass.Going(i); i++ {
		store.Add(more.At(i))
	}
}
