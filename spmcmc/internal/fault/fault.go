// Package fault makes errors that carry a kind without showing it in their message.
package fault

import (
	"errors"
	"fmt"
)

// The kinds, documented where package spmcmc exports them.
var (
	ErrValue      = errors.New("bad value")
	ErrType       = errors.New("bad type")
	ErrLimit      = errors.New("too large")
	ErrCheckpoint = errors.New("bad checkpoint")
	ErrIO         = errors.New("input or output failed")
)

type kindError struct {
	kind    error
	message string
}

func (e *kindError) Error() string { return e.message }
func (e *kindError) Unwrap() error { return e.kind }

// New returns an error that matches kind.
func New(kind error, format string, args ...any) error {
	return &kindError{kind, fmt.Sprintf(format, args...)}
}

// Value returns an error that matches ErrValue, the commonest kind.
func Value(format string, args ...any) error { return New(ErrValue, format, args...) }
