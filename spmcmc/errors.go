package spmcmc

import "spmcmc/spmcmc/internal/fault"

// The kinds of error. Match them with errors.Is; the message names the cause.
var (
	// ErrValue is an argument, option or evaluation whose value is not allowed.
	ErrValue = fault.ErrValue
	// ErrType is an option that is unknown or was given the wrong type.
	ErrType = fault.ErrType
	// ErrLimit is a size that is past a limit or would not fit in memory.
	ErrLimit = fault.ErrLimit
	// ErrCheckpoint is a checkpoint that is damaged, too new, or another run's.
	ErrCheckpoint = fault.ErrCheckpoint
	// ErrIO is a file that cannot be read or written.
	ErrIO = fault.ErrIO
)
