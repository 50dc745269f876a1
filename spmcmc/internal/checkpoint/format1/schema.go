// Package format1 reads the checkpoints of format 1, which held the fields of that release's
// state machines. These are frozen copies of the ones that hold facts; the rest are passed over.
package format1

import "spmcmc/spmcmc/internal/option"

type run struct {
	Dim       int
	Starts    []float64
	Options   option.Set
	Seed      int64
	Size      int
	Evaluator evaluator
	Open      bool // the evaluator's batch has been asked and not told

	Witnesses   []point
	ResumeEvals int

	Warmup      *warmup // nil once it is over, when the rest are set
	Report      *report
	WarmupEvals int
	Budget      int
	Lambda      []float64
	Chains      *ensemble
	Loop        *loop
	Baseline    *baseline
}

// point is in the working coordinates, unless it is a witness.
type point struct {
	X, Grad []float64
	LogP    float64
}

type points struct{ X, Grad, LogP []float64 }

type evaluator struct {
	Mode  int
	Batch struct {
		Rows []struct {
			LogP                    float64
			HasDensity, HasGradient bool
		}
		X, Grad []float64
	}
	Scale []float64

	Calls         []struct{ LogP float64 }
	Points        []float64 // of the calls, in the user's coordinates
	Answered      int
	GradientRound bool

	DensityEvals, GradientEvals, Invalid int
}

type warmup struct {
	Stage  int // 0 until the starts are evaluated
	Starts []point
	Search *struct {
		Climbers []struct {
			At                  point
			Heaviest, Yardstick struct{ At point }
		}
		Peaks []struct{ Top point }
	}
	Adaptation *struct {
		Modes  []struct{ Walkers []walker }
		Chains *ensemble
	}
}

type report struct {
	Adapted      bool
	Mean, Spread []float64
	Modes        mixture
	Shares       []float64

	Settled, Flat, WrongGradient bool
	Flattest                     int
	Suspects                     []int
}

type mixture struct {
	Components []struct {
		Mean, Spread     []float64
		LogCore, LogTail float64
	}
	LogShares []float64
}

type walker struct {
	State  point
	Weight float64
	Jumped bool
}

type ensemble struct {
	Tunings []struct {
		Metric []float64
		Step   float64
	}
	Jumps   mixture
	Walkers []walker
	Archive struct {
		Halvings int
		Entries  []entry
		X, Grad  []float64
	}
	Tally struct{ Steps, Invalid, Moves, Accepted, Divergent, Jumps, JumpsAccepted int }
	Drawn []int // from each component of Jumps
	Eras  []era // the stretches with earlier jump proposals
}

type entry struct {
	_                 struct{} `cbor:",toarray"`
	LogP, Weight      float64
	Jump, HasGradient bool
	Walker, Era       int
	Rank              uint32
}

type era struct {
	Jumps                       mixture
	Moves, Drawn, Accepted, End int
}

type loop struct {
	Kept    points
	Chains  []struct{ States points }
	Removed int
}

type baseline struct {
	Starts []point
	Search *struct{ Chosen, Candidates []point }
	Swarm  *struct {
		Particles      []point
		Steps, Planned int
		Scored         bool
	}
}
