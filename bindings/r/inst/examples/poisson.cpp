// A TMB template: Poisson counts with a Gamma(2, 1) prior on their rate.
#include <TMB.hpp>

template <class Type> Type objective_function<Type>::operator()() {
    DATA_VECTOR(counts);
    PARAMETER(rate);
    return -dgamma(rate, Type(2), Type(1), true) - dpois(counts, rate, true).sum();
}
