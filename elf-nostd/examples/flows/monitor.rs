//! A network monitor that indexes its flow records where they lie.

use core::fmt::Arguments;
use core::mem::offset_of;
use core::net::Ipv4Addr;
use core::ops::RangeInclusive;

use bytemuck::{Pod, Zeroable};
use elf_nostd::ColumnType::{U16, U32};
use elf_nostd::{Column, Error, Index, Predicate};
use static_cell::ConstStaticCell;

const FLOWS: usize = 4_096;

// The columns of the index.
const SOURCE: usize = 0;
const PORT: usize = 1;
const SECOND: usize = 2;

/// A record as a probe exports it, in network byte order.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Flow {
    source: [u8; 4],
    port: [u8; 2],
    packets: [u8; 2],
    second: [u8; 4],
}

/// All the memory there is. A buffer that is too short gives an error with the size that it needs.
struct Memory {
    flows: [Flow; FLOWS],
    image: [u64; 3 * FLOWS / 2],
    scratch: [u64; 5 * FLOWS],
}

static MEMORY: ConstStaticCell<Memory> = ConstStaticCell::new(Memory {
    flows: [Flow { source: [0; 4], port: [0; 2], packets: [0; 2], second: [0; 4] }; FLOWS],
    image: [0; _],
    scratch: [0; _],
});

/// The flows from some addresses to some ports in some period.
struct Rule {
    sources: RangeInclusive<Ipv4Addr>,
    ports: RangeInclusive<u16>,
    seconds: RangeInclusive<u32>,
}

const RULES: [Rule; 3] = [
    Rule { sources: subnet(3), ports: 22..=22, seconds: 0..=3_599 },
    Rule { sources: subnet(7), ports: 1_024..=u16::MAX, seconds: 600..=1_199 },
    Rule {
        sources: Ipv4Addr::UNSPECIFIED..=Ipv4Addr::BROADCAST,
        ports: 0..=443,
        seconds: 60..=119,
    },
];

/// The addresses of the subnet 10.0.`third`.0/24.
const fn subnet(third: u8) -> RangeInclusive<Ipv4Addr> {
    Ipv4Addr::new(10, 0, third, 0)..=Ipv4Addr::new(10, 0, third, 255)
}

impl Rule {
    fn predicates(&self) -> [Predicate<'static>; 3] {
        [
            Predicate::between(
                SOURCE,
                self.sources.start().to_bits(),
                self.sources.end().to_bits(),
            ),
            Predicate::between(PORT, *self.ports.start(), *self.ports.end()),
            Predicate::between(SECOND, *self.seconds.start(), *self.seconds.end()),
        ]
    }

    fn matches(&self, flow: &Flow) -> bool {
        self.sources.contains(&Ipv4Addr::from(flow.source))
            && self.ports.contains(&u16::from_be_bytes(flow.port))
            && self.seconds.contains(&u32::from_be_bytes(flow.second))
    }
}

/// Captures an hour of flows, indexes them, and reports on each rule. Call it once.
pub fn run(mut print: impl FnMut(Arguments<'_>)) -> Result<(), Error> {
    let Memory { flows, image, scratch } = MEMORY.take();
    capture(flows);

    // Each column is one field of the records, which are neither copied nor converted.
    let records: &[u8] = bytemuck::cast_slice(flows);
    let field = |kind, offset| {
        Column::strided(kind, &records[offset..], size_of::<Flow>(), FLOWS).big_endian()
    };
    let columns = [
        field(U32, offset_of!(Flow, source)),
        field(U16, offset_of!(Flow, port)),
        field(U32, offset_of!(Flow, second)),
    ];
    let index = Index::build(&columns, None, image, scratch)?;
    let bytes = index.bytes().len();
    let kernel = index.kernel().name();
    print(format_args!("{FLOWS} flows in an index of {bytes} bytes, {kernel} kernel"));

    for rule in &RULES {
        // The build is done with the scratch, so the search can use it.
        let mut cursor = index.window(rule.predicates(), scratch)?.cursor();
        let mut found = 0;
        let mut packets = 0;
        while let Some(ids) = cursor.next_run() {
            for flow in ids.iter().map(|&id| &flows[id as usize]) {
                assert!(rule.matches(flow));
                found += 1;
                packets += u32::from(u16::from_be_bytes(flow.packets));
            }
        }
        assert_eq!(found, flows.iter().filter(|flow| rule.matches(flow)).count());
        let Rule { sources, ports, seconds } = rule;
        print(format_args!(
            "from {sources:?}, ports {ports:?}, seconds {seconds:?}: {found} flows, {packets} packets"
        ));
    }
    Ok(())
}

/// Stands in for the network card.
fn capture(flows: &mut [Flow]) {
    let mut state = 1_u64;
    for (arrival, flow) in flows.iter_mut().enumerate() {
        // This is a linear congruential generator, whose top bytes are the most random.
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        let [subnet, host, service, port_high, port_low, packets, ..] = state.to_be_bytes();
        let ports = [22, 53, 443, u16::from_be_bytes([port_high, port_low])];
        *flow = Flow {
            source: [10, 0, subnet % 16, host],
            port: ports[usize::from(service) % ports.len()].to_be_bytes(),
            packets: (u16::from(packets) + 1).to_be_bytes(),
            second: ((arrival * 3_600 / FLOWS) as u32).to_be_bytes(),
        };
    }
}
