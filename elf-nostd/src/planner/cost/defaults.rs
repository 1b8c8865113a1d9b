// Written by `make costs`.
Costs::new(
    [
        Rate { cached: 66.5286, uncached: 559.3552 }, // query
        Rate { cached: 13.2099, uncached: 22.1807 }, // column
        Rate { cached: 27.3482, uncached: 32.9364 }, // list
        Rate { cached: 7.6011, uncached: 12.1817 }, // halving
        Rate { cached: 4.7117, uncached: 4.7117 }, // span
        Rate { cached: 12.1547, uncached: 12.9586 }, // run
        Rate { cached: 0.0000, uncached: 0.0000 }, // block
        Rate { cached: 3.5870, uncached: 5.8322 }, // probe
        Rate { cached: 13.3349, uncached: 16.8312 }, // hit
        Rate { cached: 0.5767, uncached: 1.5498 }, // line
        Rate { cached: 0.0027, uncached: 0.0094 }, // pick
        Rate { cached: 0.1621, uncached: 0.3061 }, // copy
        Rate { cached: 1.9465, uncached: 2.8295 }, // wide_probe
        Rate { cached: 0.1707, uncached: 3.3736 }, // jump
        Rate { cached: 0.0000, uncached: 23.6877 }, // leap
        Rate { cached: 229.0493, uncached: 272.3291 }, // start
        Rate { cached: 0.0403, uncached: 0.0418 }, // spill
        Rate { cached: 95.7603, uncached: 117.1411 }, // term
        Rate { cached: 17.6848, uncached: 59.8809 }, // lookup
        Rate { cached: 8.2900, uncached: 13.0224 }, // tie
        Rate { cached: 1.7949, uncached: 1.9383 }, // doubt
        Rate { cached: 4.6853, uncached: 6.9013 }, // gather
        Rate { cached: 0.3127, uncached: 0.3402 }, // decode
    ],
    24503446.0,
)
