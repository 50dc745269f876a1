package thin

import (
	"math"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/work"
)

// Table is some of the draws, with what is known at them.
type Table struct {
	Rows          []int // among those given
	X, Grad, LogP []float64
}

// Source gives the log density and the gradients at draws. It is Arrays or a Model.
type Source interface {
	evaluate(p *pool, env work.Env) error
	// at takes rows of the draws that are in the pool, or that `usable` has listed.
	at(job *Job, p *pool, rows []int) Table
	// usable returns every draw that is known to have a gradient.
	usable(job *Job, p *pool) Table
	// knowsAll reports whether that includes the draws outside the pool.
	knowsAll() bool
}

// Arrays have a row for each draw. Either may be nil.
type Arrays struct{ Grad, LogP []float64 }

func (a Arrays) evaluate(p *pool, _ work.Env) error {
	p.Grad = take(a.Grad, p.rows, p.Dim)
	p.logP = take(a.LogP, p.rows, 1)
	return nil
}

func (a Arrays) at(job *Job, _ *pool, rows []int) Table {
	return Table{rows, copyRows(job.X, rows, job.Dim), copyRows(a.Grad, rows, job.Dim), copyRows(a.LogP, rows, 1)}
}

func (a Arrays) usable(job *Job, _ *pool) Table {
	return Table{upTo(len(job.X) / job.Dim), job.X, a.Grad, a.LogP}
}

func (Arrays) knowsAll() bool { return true }

// Model works the values out, and so they are surely those of the posterior, in the draws' coordinates.
type Model struct {
	// Fill sets the log densities at some rows, which it may overwrite, and the gradients unless they are nil.
	Fill         func(x, logP, grad []float64) error
	HasGradients bool
	Batch        int // rows for each call, between which there may be a poll

	// Proposals are those of the Evaluations that were not at draws, and needed no gradient.
	Evaluations, Proposals int

	logP []float64 // of the pool, whose own may be discarded
}

func (m *Model) evaluate(p *pool, env work.Env) error {
	d, count, ticker := p.Dim, len(p.rows), env.Ticker()
	m.logP = linalg.Filled(count, math.NaN())
	p.logP, p.evaluated = m.logP, true
	if m.HasGradients {
		p.Grad = linalg.Filled(count*d, math.NaN())
	}
	var x, grad []float64
	for from := 0; from < count; from += m.Batch {
		to := min(from+m.Batch, count)
		x = append(x[:0], p.X[from*d:to*d]...)
		if m.HasGradients {
			grad = p.Grad[from*d : to*d]
		}
		if err := m.Fill(x, m.logP[from:to], grad); err != nil {
			return err
		}
		m.Evaluations = to
		if err := ticker.Tick(float64(to), float64(count)); err != nil {
			return err
		}
	}
	return nil
}

func (m *Model) at(_ *Job, p *pool, rows []int) Table {
	placeOf := make(map[int]int, len(p.rows))
	for place, row := range p.rows {
		placeOf[row] = place
	}
	places := make([]int, len(rows))
	for k, row := range rows {
		places[k] = placeOf[row]
	}
	return Table{rows, copyRows(p.X, places, p.Dim), copyRows(p.Grad, places, p.Dim), copyRows(m.logP, places, 1)}
}

func (m *Model) usable(job *Job, p *pool) Table { return m.at(job, p, pick(p.rows, p.live())) }

func (*Model) knowsAll() bool { return false }
