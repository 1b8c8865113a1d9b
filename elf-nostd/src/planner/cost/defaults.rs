// Written by `make costs`.
Costs::new(
    [
        Rate { cached: 79.4855, uncached: 315.8327 }, // query
        Rate { cached: 13.0235, uncached: 13.0235 }, // column
        Rate { cached: 26.9512, uncached: 30.8379 }, // list
        Rate { cached: 7.6974, uncached: 12.7470 }, // halving
        Rate { cached: 4.9341, uncached: 4.9341 }, // span
        Rate { cached: 12.0776, uncached: 12.3628 }, // run
        Rate { cached: 0.0000, uncached: 0.0000 }, // block
        Rate { cached: 3.4143, uncached: 6.1519 }, // probe
        Rate { cached: 12.7208, uncached: 15.4492 }, // hit
        Rate { cached: 0.6693, uncached: 1.5363 }, // line
        Rate { cached: 0.0005, uncached: 0.0008 }, // pick
        Rate { cached: 0.1530, uncached: 0.2786 }, // copy
        Rate { cached: 2.0556, uncached: 3.4007 }, // wide_probe
        Rate { cached: 0.2064, uncached: 2.0472 }, // jump
        Rate { cached: 0.0000, uncached: 19.9772 }, // leap
        Rate { cached: 223.1948, uncached: 289.7816 }, // start
        Rate { cached: 0.0329, uncached: 0.0329 }, // spill
        Rate { cached: 95.0414, uncached: 110.9403 }, // term
        Rate { cached: 17.8019, uncached: 58.3408 }, // lookup
        Rate { cached: 7.8078, uncached: 11.7901 }, // tie
        Rate { cached: 1.7365, uncached: 1.7365 }, // doubt
        Rate { cached: 4.3890, uncached: 5.4809 }, // gather
        Rate { cached: 0.3169, uncached: 0.3705 }, // decode
    ],
    24503446.0,
)
