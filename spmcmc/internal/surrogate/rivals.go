package surrogate

import (
	"math"

	"spmcmc/spmcmc/internal/emulator"
	"spmcmc/spmcmc/internal/facts"
)

// rival is how a patch's network stands against its process. Both predict each round's fresh values, and the better one draws the next.
type rival struct {
	Network *emulator.Network
	// Lead is the logarithm of the process's miss over the network's, when they were last compared, on Runs evaluations.
	Lead float64
	Runs int
}

// With a clearLead the loser is no longer fitted, though a network gets another chance each time that the runs have doubled.
const clearLead = math.Ln2

func (l *learner) wantsNetwork(r rival, runs int) bool {
	// A process of the residuals is seldom beaten, so it may miss by more, and for longer, before it gets a rival.
	const roughDensity, roughResiduals, headStart = 0.03, 0.5, 1500
	// With more parameters a network costs more, and the same misses do less harm.
	const fewParameters = 4
	d := l.model.Dim()
	rough := roughDensity * max(1, math.Pow(float64(d)/fewParameters, 2))
	if l.model.GivesResiduals() {
		rough, runs = roughResiduals, min(runs, l.spent()-headStart)
	}
	switch {
	case d > emulator.MostNetworkDim || runs < emulator.FewestForNetwork(d) || l.spent() == 0:
		return false
	case r.Network == nil:
		return systematic(l.Surrogate, l.model.Ledger.Noise) > rough || Stiff(l.Surrogate)
	}
	return r.Lead > -clearLead || runs > 2*r.Runs || Stiff(l.Surrogate)
}

// compared returns each patch's rival, after a round's fresh values.
func (l *learner) compared(s *patchwork, fresh *facts.Points) []rival {
	const fewest = 8
	rivals := make([]rival, len(s.patches))
	copy(rivals, l.Rivals)
	for k, p := range s.patches {
		if p.network == nil {
			continue
		}
		rivals[k].Network, rivals[k].Runs = p.network, p.runs
		if p.process == nil {
			continue
		}
		byProcess, count := meanMiss(s, p, p.process, fresh)
		byNetwork, _ := meanMiss(s, p, p.network.On(p.Site), fresh)
		if count >= fewest {
			rivals[k].Lead = math.Log(byProcess / byNetwork)
		}
		if Stiff(l.Surrogate) { // the process cannot be trusted, however little it misses
			rivals[k].Lead = max(rivals[k].Lead, clearLead)
		}
	}
	return rivals
}

// meanMiss is over the fresh points that belong to the patch.
func meanMiss(s *patchwork, p *patch, e emulator.Emulator, fresh *facts.Points) (mean float64, count int) {
	const rounding = 1e-6
	for i := range fresh.Len() {
		if point := fresh.At(i); p.Excess(point.LogP) < cliffDepth && s.owner(point.X) == p {
			mean += math.Abs(p.Miss(e.At(point.X, p.gradient), point.LogP))
			count++
		}
	}
	return mean/float64(max(count, 1)) + rounding, count
}
