package markov

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/eval"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

// Archive holds the proposals that had a finite density, rejected ones too.
// When it is full it drops a random half, and from then on keeps half as many.
type Archive struct {
	Capacity int
	Halvings int
	Offered  uint64
	Entries  []Entry
	X        []float64 `shape:"nd"`
	Grad     []float64 `shape:"nd"` // zero where there is none
}

// Entry is what the archive knows of a point.
type Entry struct {
	_           struct{} `cbor:",toarray"`
	LogP        float64
	Weight      float64 // under the chains' local moves, one for each move in all
	Jump        bool    // it was drawn from the jump proposal
	HasGradient bool
	Walker, Era int
	Rank        uint32 // random; the highest go first
}

// Reserve makes room for count more points of dimension d.
func (a *Archive) Reserve(count, d int) {
	count = max(0, min(count, a.Capacity-len(a.Entries)))
	a.Entries, a.X, a.Grad = slices.Grow(a.Entries, count), slices.Grow(a.X, count*d), slices.Grow(a.Grad, count*d)
}

func (a *Archive) keptShare() float64 { return math.Ldexp(1, -a.Halvings) }

func (a *Archive) keeps(entry Entry) bool { return entry.Rank <= math.MaxUint32>>a.Halvings }

func (a *Archive) add(p eval.Point, entry Entry) {
	if len(a.Entries) >= a.Capacity && a.Halvings < 31 {
		a.halve(len(p.X))
	}
	a.Offered++
	if entry.Rank = uint32(rng.Hash(a.Offered)); a.keeps(entry) {
		a.append(p, entry)
	}
}

func (a *Archive) append(p eval.Point, entry Entry) {
	entry.LogP, entry.HasGradient = p.LogP, len(p.Grad) > 0
	a.Entries, a.X = append(a.Entries, entry), append(a.X, p.X...)
	if a.Grad = append(a.Grad, p.Grad...); !entry.HasGradient {
		for range p.X {
			a.Grad = append(a.Grad, 0)
		}
	}
}

func (a *Archive) halve(d int) {
	a.Halvings++
	kept := 0
	for i, entry := range a.Entries {
		if a.keeps(entry) {
			a.Entries[kept] = entry
			copy(linalg.Row(a.X, kept, d), linalg.Row(a.X, i, d))
			copy(linalg.Row(a.Grad, kept, d), linalg.Row(a.Grad, i, d))
			kept++
		}
	}
	a.Entries, a.X, a.Grad = a.Entries[:kept], a.X[:kept*d], a.Grad[:kept*d]
}

func (a *Archive) consistent(d, walkers, eras int) bool {
	return a.Halvings >= 0 && a.Halvings < 32 && a.Capacity > 0 && len(a.X) == d*len(a.Entries) && len(a.Grad) == len(a.X) &&
		!slices.ContainsFunc(a.Entries, func(e Entry) bool { return e.Walker < 0 || e.Walker >= walkers || e.Era < 0 || e.Era > eras })
}
