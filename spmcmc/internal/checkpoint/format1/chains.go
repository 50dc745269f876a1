package format1

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/archive"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/markov"
)

// archived returns the points of the archive's entries.
func (c *converter) archived(e *ensemble) []point {
	list := points{X: e.Archive.X, Grad: e.Archive.Grad}
	for _, entry := range e.Archive.Entries {
		list.LogP = append(list.LogP, entry.LogP)
	}
	all := c.rows(list)
	for i := range all {
		if !e.Archive.Entries[i].HasGradient {
			all[i].Grad = nil
		}
	}
	return all
}

// convertChains makes a stretch of each era.
func (c *converter) convertChains(e *ensemble) {
	c.Warmup.Step, c.Warmup.Metric = e.Tunings[0].Step, e.Tunings[0].Metric
	kept := math.Ldexp(1, -e.Archive.Halvings) // the share of the points that the archive still has
	all, entries := c.archived(e), e.Archive.Entries
	for i, w := range e.Walkers {
		all, entries = append(all, w.State), append(entries, entry{Weight: w.Weight * kept, Jump: w.Jumped, Walker: i, Era: len(e.Eras)})
		c.gather(&c.Positions, w.State)
	}
	eras := append(slices.Clip(e.Eras), presentEra(e))
	traces := make([]markov.Trace, len(eras))
	for i := 0; i < len(all) && !c.damaged; i++ {
		entry, p := entries[i], all[i]
		if c.damaged = entry.Era < 0 || entry.Era >= len(eras) || entry.Walker < 0 || entry.Walker >= len(e.Walkers) ||
			!(entry.Weight >= 0) || !linalg.Finite([]float64{entry.Weight, p.LogP}); c.damaged {
			return
		}
		if t := &traces[entry.Era]; len(p.Grad) == 0 {
			c.log(p)
		} else {
			c.gather(&t.Points, p)
			t.Weights, t.Jumps, t.Chains = append(t.Weights, entry.Weight), append(t.Jumps, entry.Jump), append(t.Chains, entry.Walker)
		}
	}
	trust, began := 1.0, 0
	if c.old.Loop != nil || c.Given.Text("transition") == "ula" {
		trust = archive.Biased
	}
	for t, era := range eras {
		trace := &traces[t]
		logQ := c.logDensities(era, &trace.Points)
		if c.damaged = c.damaged || !trace.Points.Fit(c.Dim); c.damaged {
			return
		}
		trace.Tally = facts.Tally{Moves: era.Moves, Jumps: int(float64(era.Drawn) * kept), JumpsAccepted: int(float64(era.Accepted) * kept)}
		retrace(trace, c.Dim)
		stretch := archive.Bridge(trace, logQ, nil, trust, nil)
		stretch.Integral = facts.Integral{} // the file may hold only some of the jumps
		stretch.Tally = facts.Tally{Steps: era.End - began, Moves: era.Moves, Jumps: era.Drawn, JumpsAccepted: era.Accepted}
		c.Stretches, began = append(c.Stretches, stretch), era.End
	}
	last := &c.Stretches[len(eras)-1].Tally // these were counted only for the whole run
	last.Invalid, last.Accepted, last.Divergent = e.Tally.Invalid, e.Tally.Accepted, e.Tally.Divergent
}

// retrace works out the local moves' travel, which the file does not hold, from each chain's states in order.
func retrace(t *markov.Trace, dim int) {
	if t.Points.Len() < 2 {
		return
	}
	_, widths := new(linalg.Pass).Variances(t.Points.X, t.LocalWeights(), dim)
	for j, variance := range widths {
		if widths[j] = math.Sqrt(variance); !(widths[j] > 0) {
			return
		}
	}
	states := map[int][]float64{}
	for i, chain := range t.Chains {
		if t.Weights[i] == 0 {
			continue
		}
		if from, known := states[chain]; known && !t.Jumps[i] {
			t.AddTravel(from, t.Points.At(i).X, widths)
		}
		states[chain] = t.Points.At(i).X
	}
}

func presentEra(e *ensemble) era {
	present := era{Jumps: mixture{Components: e.Jumps.Components}, Moves: e.Tally.Moves, Drawn: e.Tally.Jumps, Accepted: e.Tally.JumpsAccepted, End: e.Tally.Steps}
	for _, past := range e.Eras {
		present.Moves, present.Drawn, present.Accepted = present.Moves-past.Moves, present.Drawn-past.Drawn, present.Accepted-past.Accepted
	}
	for _, count := range e.Drawn {
		present.Jumps.LogShares = append(present.Jumps.LogShares, math.Log(max(float64(count), 1e-9)/float64(max(present.Drawn, 1))))
	}
	return present
}

// logDensities returns those of an era's jumps: Gaussians, each with a share of a t with 5 degrees of freedom.
func (c *converter) logDensities(e era, at *facts.Points) []float64 {
	d, m := c.Dim, e.Jumps
	logQ, z, terms := make([]float64, at.Len()), make([]float64, d), make([]float64, 2*len(m.Components))
	if e.Drawn == 0 || c.damaged {
		return logQ
	}
	for i := range logQ {
		for k, component := range m.Components {
			if c.damaged = len(component.Mean) != d || len(component.Spread) != d*d || len(m.LogShares) != len(m.Components); c.damaged {
				return logQ
			}
			linalg.Factor(component.Spread).Whiten(z, at.At(i).X, component.Mean)
			square := floats.Dot(z, z)
			terms[2*k] = m.LogShares[k] + component.LogCore - square/2
			terms[2*k+1] = m.LogShares[k] + component.LogTail - float64(5+d)/2*math.Log1p(square/5)
		}
		if c.damaged = len(terms) == 0; !c.damaged {
			logQ[i] = floats.LogSumExp(terms)
		}
	}
	return logQ
}
