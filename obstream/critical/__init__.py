"""Critical values: the t in centre ± t · σ̂/√n, from the law of σ̂²."""
