// A TMB template: a regression with an intercept for each group. Priors make it a posterior.
#include <TMB.hpp>

template <class Type> Type objective_function<Type>::operator()() {
    DATA_VECTOR(y);
    DATA_VECTOR(x);
    DATA_FACTOR(group);
    PARAMETER_VECTOR(beta);   // the mean intercept, and the slope
    PARAMETER_VECTOR(log_sd); // of the intercepts, and of the noise
    PARAMETER_VECTOR(a);

    Type total = dnorm(beta, Type(0), Type(5), true).sum();
    total += dnorm(log_sd, Type(0), Type(1), true).sum();
    total += dnorm(a, beta(0), exp(log_sd(0)), true).sum();
    for (int i = 0; i < y.size(); i++) {
        total += dnorm(y(i), a(group(i)) + beta(1) * x(i), exp(log_sd(1)), true);
    }
    return -total;
}
