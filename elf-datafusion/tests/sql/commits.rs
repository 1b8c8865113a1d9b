//! Changes of a stored table beside a vacuum, and on a store that fails.

use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use datafusion::arrow::array::{ArrayRef, BinaryArray, RecordBatch};
use object_store::ObjectStore;
use object_store::local::LocalFileSystem;
use object_store::memory::InMemory;
use tokio::task::JoinHandle;

use crate::faulty::{Control, Fault, Faulty};
use crate::*;

const URL: &str = "memory://bucket/t";

/// The table as one process has it open.
struct Handle {
    context: SessionContext,
    table: ElfTable,
    control: Arc<Control>,
}

fn connect(store: &Arc<dyn ObjectStore>, url: &str) -> (SessionContext, Location, Arc<Control>) {
    let context = session();
    let control = Arc::<Control>::default();
    let faulty = Faulty { inner: Arc::clone(store), control: Arc::clone(&control) };
    context.register_object_store(&url.parse().unwrap(), Arc::new(faulty));
    let location = Location::new(&context.runtime_env(), url).unwrap();
    (context, location, control)
}

impl Handle {
    /// A table of one row, with the value 1.
    async fn create(store: &Arc<dyn ObjectStore>, url: &str) -> Self {
        let (context, location, control) = connect(store, url);
        let loader = Loader::new().with_partition_rows(2).with_location(location);
        let table = load(&context, loader, "SELECT 1 AS a").await.unwrap();
        Self { context, table, control }
    }

    async fn open(store: &Arc<dyn ObjectStore>, url: &str) -> Self {
        let (context, location, control) = connect(store, url);
        let table = ElfTable::open(&location).await.unwrap();
        context.register_table("t", Arc::new(table.clone())).unwrap();
        Self { context, table, control }
    }

    fn insert(&self, values: &str) -> JoinHandle<Result<Vec<String>>> {
        let context = self.context.clone();
        let sql = format!("INSERT INTO t VALUES {values}");
        tokio::spawn(async move { ask(&context, &sql).await })
    }

    async fn values(&self) -> String {
        ask(&self.context, "SELECT a FROM t").await.unwrap().concat()
    }

    fn inject(&self, fault: Fault) {
        *self.control.fault.lock().unwrap() = Some(fault);
    }

    /// Waits until `task` pauses, or gives its result if it ends first.
    async fn run<T>(&self, task: &mut JoinHandle<T>) -> Option<T> {
        tokio::select! {
            result = task => Some(result.unwrap()),
            () = self.control.paused.notified() => None,
        }
    }

    async fn finish<T>(&self, task: JoinHandle<T>, result: Option<T>) -> T {
        self.control.resume.notify_one();
        match result {
            Some(result) => result,
            None => task.await.unwrap(),
        }
    }
}

fn in_memory() -> Arc<dyn ObjectStore> {
    Arc::new(InMemory::new())
}

/// An insert runs up to one of its requests, and a vacuum up to one of its own. Then they finish in
/// that order. This tries every pair of requests.
async fn interleave(store: Arc<dyn ObjectStore>, root: &str) {
    let mut outcomes = [0; 2];
    for insert_step in 1.. {
        let mut insert_paused = false;
        for vacuum_step in 1.. {
            let url = &format!("{root}/{insert_step}-{vacuum_step}");
            let writer = Handle::create(&store, url).await;
            let cleaner = Handle::open(&store, url).await;
            writer.control.pause_at.store(insert_step, SeqCst);
            cleaner.control.pause_at.store(vacuum_step, SeqCst);

            let mut insert = writer.insert("(2), (3), (4)");
            let inserted = writer.run(&mut insert).await;
            let table = cleaner.table.clone();
            let mut vacuum = tokio::spawn(async move { table.vacuum().await });
            let vacuumed = cleaner.run(&mut vacuum).await;
            insert_paused = inserted.is_none();
            let vacuum_paused = vacuumed.is_none();
            let inserted = writer.finish(insert, inserted).await;
            cleaner.finish(vacuum, vacuumed).await.unwrap();

            let reader = Handle::open(&store, url).await;
            assert_eq!(reader.values().await, if inserted.is_ok() { "1234" } else { "1" }, "{url}");
            outcomes[usize::from(inserted.is_ok())] += 1;
            if let Err(error) = inserted {
                assert_has(&error.to_string(), "was not made; try again");
            }
            if !vacuum_paused {
                break;
            }
        }
        if !insert_paused {
            break;
        }
    }
    assert!(!outcomes.contains(&0), "{outcomes:?}");
}

#[tokio::test]
async fn a_vacuum_deletes_no_committed_file_of_an_object_store() {
    interleave(in_memory(), "memory://bucket").await;
}

#[tokio::test]
async fn a_vacuum_deletes_no_committed_file_of_a_folder() {
    let folder = tempfile::tempdir().unwrap();
    let store = LocalFileSystem::new_with_prefix(folder.path()).unwrap();
    interleave(Arc::new(store), "file:///tables").await;
}

#[tokio::test]
async fn a_commit_whose_reply_is_lost_succeeds_once() {
    for fault in [Fault::Repeated, Fault::ReplyLost] {
        let store = in_memory();
        let (context, location, control) = connect(&store, URL);
        *control.fault.lock().unwrap() = Some(fault);
        control.resume.notify_one();
        load(&context, Loader::new().with_location(location), "SELECT 1 AS a").await.unwrap();

        let writer = Handle::open(&store, URL).await;
        writer.inject(fault);
        writer.finish(writer.insert("(2)"), None).await.unwrap();
        writer.insert("(3)").await.unwrap().unwrap();
        assert_eq!(Handle::open(&store, URL).await.values().await, "123");
    }
}

#[tokio::test]
async fn a_commit_is_recognised_after_those_of_others() {
    for (fault, others, message, count) in [
        (Fault::Repeated, 3, None, "1"),
        (Fault::Late, 3, Some("was not made"), "0"),
        (Fault::Repeated, 256, Some("outcome of this change is unknown"), "1"),
    ] {
        let store = in_memory();
        let writer = Handle::create(&store, URL).await;
        let other = Handle::open(&store, URL).await;
        writer.inject(fault);
        let mut insert = writer.insert("(2)");
        assert!(writer.run(&mut insert).await.is_none());
        other.insert("(3)").await.unwrap().unwrap();
        for _ in 1..others {
            ask(&other.context, "INSERT INTO t SELECT 0 WHERE false").await.unwrap();
        }
        match (writer.finish(insert, None).await, message) {
            (Ok(_), None) => {}
            (Err(error), Some(message)) => assert_has(&error.to_string(), message),
            (result, _) => panic!("{fault:?} and {others} commits: {result:?}"),
        }
        let sql = "SELECT count(*) FILTER (WHERE a = 2), max(a) FROM t";
        assert_eq!(ask(&writer.context, sql).await.unwrap(), [format!("{count}|3")]);
    }
}

#[tokio::test]
async fn a_commit_that_may_yet_arrive_has_an_unknown_outcome() {
    let writer = Handle::create(&in_memory(), URL).await;
    writer.inject(Fault::RequestLost);
    let error = writer.insert("(2)").await.unwrap().unwrap_err().to_string();
    assert_has(&error, "outcome of this change is unknown");
    assert_has(&error, "the connection was reset");
    assert_eq!(writer.values().await, "1");
}

#[tokio::test]
async fn an_upload_in_parts_is_completed_or_aborted() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut bytes = vec![0; 11 << 20];
    random.fill(&mut bytes);
    let values: ArrayRef = Arc::new(BinaryArray::from_iter_values(bytes.chunks(1 << 20)));
    let batch = RecordBatch::try_from_iter([("a", values)]).unwrap();
    let faults =
        [Fault::PartFails(1), Fault::PartFails(2), Fault::CompletionFails, Fault::PartPauses];
    for fault in faults.map(Some).into_iter().chain([None]) {
        let (context, location, control) = connect(&in_memory(), URL);
        *control.fault.lock().unwrap() = fault;
        let rows = context.read_batch(batch.clone()).unwrap().execute_stream().await.unwrap();
        let loaded = tokio::select! {
            loaded = Loader::new().with_location(location).load(rows) => Some(loaded),
            () = control.paused.notified() => None,
        };
        match loaded {
            Some(Ok(table)) => {
                assert_eq!(fault, None);
                let rows = context.read_table(Arc::new(table)).unwrap().collect().await.unwrap();
                assert!(
                    answers::rows(&rows).unwrap()
                        == answers::rows(std::slice::from_ref(&batch)).unwrap()
                );
            }
            Some(Err(error)) => assert_has(&error.to_string(), "the connection was reset"),
            None => {
                let aborted =
                    tokio::time::timeout(Duration::from_secs(60), control.aborted.notified());
                aborted.await.expect("a cancelled upload is never aborted");
            }
        }
        assert_eq!(control.open_uploads.load(SeqCst), 0, "{fault:?}");
    }
}
