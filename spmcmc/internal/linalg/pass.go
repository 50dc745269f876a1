package linalg

import (
	"spmcmc/spmcmc/internal/simd"
	"spmcmc/spmcmc/internal/work"
)

// Pass polls during a series of passes over many rows. Once a poll has failed
// they return at once, with results of the right shape and no meaning, so the
// caller checks Err only at the end. The zero Pass never stops.
type Pass struct {
	ticker     work.Ticker
	err        error
	multiplier simd.Multiplier
}

// NewPass starts the clock.
func NewPass(env work.Env) *Pass { return &Pass{ticker: env.Ticker()} }

// Going reports whether a loop that has reached a row should go on. With no Pass it always should.
func (p *Pass) Going(row int) bool {
	if p == nil {
		return true
	}
	const rowsPerLook = 16 // the clock costs more than a short row
	if p.err == nil && row%rowsPerLook == 0 {
		p.err = p.ticker.Tick(0, 1)
	}
	return p.err == nil
}

// Err returns the error that stopped the passes.
func (p *Pass) Err() error {
	if p == nil {
		return nil
	}
	return p.err
}
