//! DuckDB as the peer and the judge of the Star Schema Benchmark.
//!
//! It runs in a Python process, `duckdb_peer.py`, which describes the requests. That process takes
//! the times itself, so they do not include the pipe.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use elf_benches::Result;
use elf_benches::report::repository;
use elf_benches::wide::{Condition, Group, StarQuery, Summand, Table, Term, Value, Values};

pub struct DuckDb<'a> {
    table: &'a Table,
    process: Child,
    replies: BufReader<ChildStdout>,
}

impl<'a> DuckDb<'a> {
    /// Starts DuckDB, and gives it the rows of `table` in their order.
    pub fn new(table: &'a Table) -> Result<Self> {
        let mut process = Command::new(repository().join("target/venv/bin/python"))
            .args(["-c", include_str!("duckdb_peer.py")])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .map_err(|error| format!("Python: {error}; run `make bench-groups`"))?;
        let replies = BufReader::new(process.stdout.take().expect("the output is piped"));
        let mut duckdb = Self { table, process, replies };
        for column in 0..table.values.len() {
            duckdb.send_column(column)?;
        }
        let version = duckdb.ask(&format!("create {}", table.name), &[])?;
        println!("DuckDB {}", version.concat());
        Ok(duckdb)
    }

    /// The groups of `query`, by rising key.
    pub fn groups(&mut self, query: &StarQuery) -> Result<Vec<Group>> {
        let mut groups = Vec::new();
        let statement = self.statement(query, &["count(*)"]) + " ORDER BY ALL";
        for line in self.ask(&format!("rows {statement}"), &[])? {
            let fields = Vec::from_iter(line.split('\t'));
            let (rows, fields) = fields.split_last().expect("a line has a field");
            let (keys, sums) = fields.split_at(query.keys.len());
            let integer = |field: &str| field.parse().map(Value::Int);
            let key = |(&field, &column): (&&str, &usize)| match self.table.values[column] {
                Values::Text(_) => Ok(Value::Text(field.to_owned().into())),
                _ => integer(field),
            };
            groups.push(Group {
                keys: keys.iter().zip(&query.keys).map(key).collect::<Result<_, _>>()?,
                rows: rows.parse()?,
                sums: sums.iter().copied().map(integer).collect::<Result<_, _>>()?,
            });
        }
        Ok(groups)
    }

    /// The microseconds of `query`. DuckDB need neither sort the groups nor count their rows.
    pub fn time(&mut self, query: &StarQuery) -> Result<f64> {
        let request = format!("time {}", self.statement(query, &[]));
        Ok(self.ask(&request, &[])?.concat().parse()?)
    }

    fn send_column(&mut self, column: usize) -> Result {
        let table = self.table;
        let mut labels = Vec::new();
        let numbers: Vec<i32> = match &table.values[column] {
            Values::Int(values) => {
                values.iter().map(|&value| i32::try_from(value)).collect::<Result<_, _>>()?
            }
            Values::Text(strings) => {
                let examples = &table.orders[column].examples;
                labels.extend(examples.iter().map(|&row| strings.get(row as usize)));
                table.ranks.columns[column].clone()
            }
            Values::Float(_) => return Err("DuckDB is given no floats".into()),
        };
        let header = format!("column {} {} {}", self.name(column), table.rows(), labels.len());
        let request = [vec![header.as_str()], labels].concat().join("\n");
        self.ask(&request, bytemuck::cast_slice(&numbers)).map(drop)
    }

    /// Sends the lines of `request` and then `bytes`, and gives the lines of the reply.
    fn ask(&mut self, request: &str, bytes: &[u8]) -> Result<Vec<String>> {
        let input = self.process.stdin.as_mut().expect("the input is piped");
        input.write_all(format!("{request}\n").as_bytes())?;
        input.write_all(bytes)?;
        let mut reply = Vec::new();
        for line in (&mut self.replies).lines() {
            match line? {
                line if line.is_empty() => return Ok(reply),
                line => reply.push(line),
            }
        }
        Err(format!("DuckDB ended on: {request}").into())
    }

    /// `query` in SQL, with `further` columns after its keys and sums.
    fn statement(&self, query: &StarQuery, further: &[&str]) -> String {
        let sum = |summand: &Summand| match *summand {
            Summand::Column(column) => format!("sum({})", self.name(column)),
            Summand::Product(a, b) => format!("sum({} * {})", self.name(a), self.name(b)),
        };
        let mut outputs = Vec::from_iter(query.keys.iter().map(|&key| self.name(key).to_owned()));
        outputs.extend(query.sums.iter().map(sum));
        outputs.extend(further.iter().map(|&output| output.to_owned()));
        let filters = Vec::from_iter(query.filters.terms.iter().map(|term| self.filter(term)));
        format!(
            "SELECT {} FROM {} WHERE {} GROUP BY ALL",
            outputs.join(", "),
            self.table.name,
            filters.join(" AND "),
        )
    }

    fn filter(&self, Term { column, condition }: &Term) -> String {
        let name = self.name(*column);
        let literal = |value: &Value<'_>| match value {
            Value::Int(value) => value.to_string(),
            Value::Float(value) => value.to_string(),
            // Against a plain string, DuckDB may cast each row's enum to a string.
            Value::Text(text) => format!("'{text}'::{name}"),
        };
        match condition {
            Condition::Equal(value) => format!("{name} = {}", literal(value)),
            Condition::Between(low, high) => {
                format!("{name} BETWEEN {} AND {}", literal(low), literal(high))
            }
            Condition::AtLeast(low) => format!("{name} >= {}", literal(low)),
            Condition::In(list) => {
                let values = Vec::from_iter((0..list.rows()).map(|row| literal(&list.get(row))));
                format!("{name} IN ({})", values.join(", "))
            }
            Condition::Prefix(prefix) => format!("starts_with({name}, '{prefix}')"),
        }
    }

    fn name(&self, column: usize) -> &'a str {
        &self.table.ranks.names[column]
    }
}

impl Drop for DuckDb<'_> {
    fn drop(&mut self) {
        // Waiting closes its input first, which ends it.
        _ = self.process.wait();
    }
}
