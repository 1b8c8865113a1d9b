// Written by `make costs`.
Costs::new(
    [
        Rate { cached: 72.7823, uncached: 361.6453 }, // query
        Rate { cached: 16.3724, uncached: 16.3724 }, // column
        Rate { cached: 27.0399, uncached: 33.2808 }, // list
        Rate { cached: 7.3282, uncached: 12.4431 }, // halving
        Rate { cached: 5.0344, uncached: 5.0344 }, // span
        Rate { cached: 12.0638, uncached: 12.2592 }, // run
        Rate { cached: 0.0000, uncached: 0.0000 }, // block
        Rate { cached: 3.4440, uncached: 6.2834 }, // probe
        Rate { cached: 12.7641, uncached: 16.5182 }, // hit
        Rate { cached: 0.6199, uncached: 1.6840 }, // line
        Rate { cached: 0.0003, uncached: 0.0003 }, // pick
        Rate { cached: 0.1513, uncached: 0.2934 }, // copy
        Rate { cached: 2.1774, uncached: 2.8102 }, // wide_probe
        Rate { cached: 0.3623, uncached: 3.5066 }, // jump
        Rate { cached: 0.0000, uncached: 25.6645 }, // leap
        Rate { cached: 224.9193, uncached: 261.1058 }, // start
        Rate { cached: 0.0342, uncached: 0.0342 }, // spill
        Rate { cached: 95.1466, uncached: 105.2572 }, // term
        Rate { cached: 17.8794, uncached: 64.5285 }, // lookup
        Rate { cached: 7.8136, uncached: 12.8188 }, // tie
        Rate { cached: 1.9576, uncached: 1.9576 }, // doubt
        Rate { cached: 4.3012, uncached: 6.1168 }, // gather
        Rate { cached: 0.3235, uncached: 0.3668 }, // decode
    ],
    31504430.0,
)
