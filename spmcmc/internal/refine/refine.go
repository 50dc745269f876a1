// Package refine picks the n of a weighted set of draws that stand for it
// best. It costs no evaluations, and knows nothing of chains.
package refine

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/work"
)

// tiltShare is about how much of a selection's time goes on the tilt.
const tiltShare = 0.1

// Select returns n rows, distinct as far as the draws and MayRepeat allow, ordered so that each prefix is a
// good set too. The kept rows, of which there are at most n, come first. It changes the draws' weights.
func Select(draws *Draws, n int, env work.Env) ([]int, error) {
	if err := draws.prepare(env.Part(0, tiltShare)); err != nil {
		return nil, err
	}
	env = env.Part(tiltShare, 1)
	turns, quotas := apportion(draws.parts, n-len(draws.Kept))
	picks, done := make([][]int, len(quotas)), 0
	for group, p := range draws.parts {
		if quotas[group] > len(p.Kept) {
			var err error
			if picks[group], err = p.add(quotas[group], share(env, done, quotas[group], n)); err != nil {
				return nil, err
			}
		}
		draws.Skipped = append(draws.Skipped, p.Skipped...)
		done += quotas[group]
	}
	draws.Skipped = slices.Compact(slices.Sorted(slices.Values(draws.Skipped)))
	rows := slices.Clone(draws.Kept)
	for _, group := range turns {
		rows, picks[group] = append(rows, picks[group][0]), picks[group][1:]
	}
	return rows, nil
}

// share returns the env of a step that takes `size` of the total, after `done` of it.
func share(env work.Env, done, size, total int) work.Env {
	return env.Part(float64(done)/float64(total), float64(done+size)/float64(total))
}

// add returns the rows of the whole that bring the part's kept points up to n.
func (p *part) add(n int, env work.Env) ([]int, error) {
	more, drawn := n-len(p.Kept), p.candidates(n)
	if len(drawn) == 0 {
		drawn = p.Kept
	}
	var candidates []int
	for stage, stages := 0, stageCount(more, len(drawn)); stage < stages; stage++ { // each gets some from the whole run
		for k := stage; k < len(drawn); k += stages {
			candidates = append(candidates, drawn[k])
		}
	}
	o, err := newObjective(p, append(candidates, p.Kept...), n, env.Part(0, 0.5))
	if err != nil {
		return nil, err
	}
	chosen, err := o.choose(more, len(candidates), env.Part(0.5, 1))
	for k, i := range chosen {
		chosen[k] = p.rows[candidates[i]]
	}
	return chosen, err
}

// apportion deals n more points to the parts by Sainte-Laguë's rule, which
// keeps every prefix in proportion. The quotas count the kept points too.
func apportion(parts []*part, n int) (turns, quotas []int) {
	quotas, claims := make([]int, len(parts)), make([]float64, len(parts))
	claim := func(group int) float64 { return parts[group].mass / float64(2*quotas[group]+1) }
	for group, p := range parts {
		quotas[group] = len(p.Kept)
		if claims[group] = claim(group); !p.hasPoints() {
			claims[group] = -1
		}
	}
	for range n {
		group := floats.MaxIdx(claims)
		quotas[group]++
		turns, claims[group] = append(turns, group), claim(group)
	}
	return turns, quotas
}
