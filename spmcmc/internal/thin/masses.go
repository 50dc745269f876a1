package thin

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/transform"
)

const (
	// A group's share is known if its standard error is below this.
	knownShare = 0.05
	// Fewer visits to a group than this say nothing of its share.
	fewestVisits = 5
	// A group with less than this share gets no weight.
	negligibleShare = 1e-4
)

// weighGroups trusts the draws' own shares if the chains often pass between the groups, and otherwise turns to the log density.
func (j *judgement) weighGroups(groups [][]int) {
	p, pass := j.pool, j.pass
	if len(groups) == 1 || p.weighted {
		return
	}
	if !j.job.Method.followsWeights() {
		j.warn("separated", "The draws lie in %d separate groups. Method \"paper\" goes by the gradients, which say nothing of their masses, "+
			"so the groups' shares of the points may be far off. Use the default method.", len(groups))
		return
	}
	seen, noise := seenShares(p, groups)
	travelled := slices.Max(noise) < knownShare && !p.corrected // biased draws have biased shares
	if p.logP != nil {
		if shares, errs := integratedShares(p, groups, pass); shares != nil {
			for g, share := range shares {
				travelled = travelled && math.Abs(share-seen[g]) < 4*math.Hypot(noise[g], errs[g])
			}
			for g := 0; g < len(groups) && !travelled; g++ {
				for _, i := range groups[g] {
					p.Weights[i] *= shares[g] / seen[g]
				}
			}
			return
		}
	}
	if travelled {
		return
	}
	cure := "Give log_density, from which their masses can be found."
	if p.logP != nil {
		cure = "The log density did not settle them either: a group is too far from normal or has too few draws, or it is not the log posterior in these coordinates."
	}
	var percents []string
	for _, share := range seen {
		percents = append(percents, fmt.Sprintf("%.0f%%", 100*share))
	}
	doubt := "the chains seldom or never pass between them, so their shares may show only where the chains started"
	if p.corrected {
		doubt = "the gradients, which corrected the draws within each, say nothing of their masses"
	}
	j.warn("separated", "The draws lie in %d separate groups, and %s. The points follow their shares of the draws (%s). %s",
		len(groups), doubt, strings.Join(percents, ", "), cure)
}

// seenShares returns each group's share of the weight, and its standard error if visits have exponential lengths.
func seenShares(p *pool, groups [][]int) (shares, errs []float64) {
	label, visits := make([]int, len(p.rows)), make([]float64, len(groups))
	for g, rows := range groups {
		for _, i := range rows {
			label[i] = g
		}
	}
	live := p.live()
	for k, i := range live[1:] {
		if before := live[k]; label[i] != label[before] && p.chains[i] == p.chains[before] {
			visits[label[i]]++
		}
	}
	for g, rows := range groups {
		share := p.mass(rows) / p.mass(live)
		// Independent draws, whose visits are as short as can be, have the binomial's error.
		err := share * (1 - share) * math.Sqrt(2/visits[g])
		if visits[g] < fewestVisits {
			err = 1
		} else if visits[g] > 0.6*float64(len(rows))*(1-share) {
			err = min(err, knownShare/2)
		}
		shares, errs = append(shares, share), append(errs, err)
	}
	return shares, errs
}

// integratedShares returns the groups' shares of the density with their standard errors, or nil if they are not known well.
func integratedShares(p *pool, groups [][]int, pass *linalg.Pass) (shares, errs []float64) {
	const reach = 3 // standard errors
	plain := func(rows []int) transform.Map { return fitGaussian(p, rows, pass).whitening() }
	masses, surely := make([]facts.Integral, len(groups)), math.Inf(-1)
	for g, rows := range groups {
		masses[g], _ = integrate(p, halvesOf(rows, plain), pass)
		surely = max(surely, masses[g].Log-reach*masses[g].Error)
	}
	shares, errs = make([]float64, len(groups)), make([]float64, len(groups))
	var counted []int
	for g, m := range masses {
		if shares[g] = math.Inf(-1); !(m.Log+reach*m.Error < surely+math.Log(negligibleShare)) {
			shares[g], counted = m.Log, append(counted, g)
		}
	}
	total := floats.LogSumExp(shares)
	for g := range shares {
		shares[g] = math.Exp(shares[g] - total)
	}
	for _, g := range counted {
		for _, other := range counted {
			slope := shares[g] * shares[other]
			if other == g {
				slope = shares[g] * (1 - shares[g])
			}
			errs[g] = math.Hypot(errs[g], slope*masses[other].Error)
		}
		if len(counted) > 1 && !(masses[g].Error < 0.5 && errs[g] < knownShare) || math.IsNaN(shares[g]) {
			return nil, nil
		}
	}
	return shares, errs
}
