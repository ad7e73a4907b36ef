//! A small VST3 host, for what the real ones cannot be made to do on demand.

#![allow(non_snake_case)]

use std::cell::{Cell, RefCell};
use std::ffi::c_void;
use std::io::{Cursor, Read, Seek, SeekFrom, Write};
use std::sync::{LazyLock, Mutex};
use std::thread::{self, ThreadId};
use std::{mem, ptr, slice};

use libloading::Library;
use vst3::Steinberg::Linux::*;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComRef, ComWrapper, Interface};

use crate::formats::RawBus;
use crate::rig::library_path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notice {
    Dirty,
    Restart(int32),
}

#[derive(Default)]
struct Handler(Mutex<Vec<(Notice, ThreadId)>>);

impl Handler {
    fn note(&self, notice: Notice) -> tresult {
        self.0
            .lock()
            .unwrap()
            .push((notice, thread::current().id()));
        kResultOk
    }
}

impl Class for Handler {
    type Interfaces = (IComponentHandler, IComponentHandler2);
}

impl IComponentHandlerTrait for Handler {
    unsafe fn beginEdit(&self, _: ParamID) -> tresult {
        kResultOk
    }
    unsafe fn performEdit(&self, _: ParamID, _: ParamValue) -> tresult {
        kResultOk
    }
    unsafe fn endEdit(&self, _: ParamID) -> tresult {
        kResultOk
    }
    unsafe fn restartComponent(&self, flags: int32) -> tresult {
        self.note(Notice::Restart(flags))
    }
}

impl IComponentHandler2Trait for Handler {
    unsafe fn setDirty(&self, _: TBool) -> tresult {
        self.note(Notice::Dirty)
    }
    unsafe fn requestOpenEditor(&self, _: FIDString) -> tresult {
        kNotImplemented
    }
    unsafe fn startGroupEdit(&self) -> tresult {
        kNotImplemented
    }
    unsafe fn finishGroupEdit(&self) -> tresult {
        kNotImplemented
    }
}

#[derive(Default)]
struct RunLoop(Cell<Option<*mut ITimerHandler>>);

impl Class for RunLoop {
    type Interfaces = (IRunLoop,);
}

impl IRunLoopTrait for RunLoop {
    unsafe fn registerEventHandler(&self, _: *mut IEventHandler, _: FileDescriptor) -> tresult {
        kNotImplemented
    }
    unsafe fn unregisterEventHandler(&self, _: *mut IEventHandler) -> tresult {
        kNotImplemented
    }
    unsafe fn registerTimer(&self, timer: *mut ITimerHandler, _: TimerInterval) -> tresult {
        self.0.set(Some(timer));
        kResultOk
    }
    unsafe fn unregisterTimer(&self, _: *mut ITimerHandler) -> tresult {
        self.0.set(None);
        kResultOk
    }
}

struct Stream(RefCell<Cursor<Vec<u8>>>);

impl Class for Stream {
    type Interfaces = (IBStream,);
}

// SAFETY: the plugin's pointers are null or valid for the lengths that it states.
impl IBStreamTrait for Stream {
    unsafe fn read(&self, to: *mut c_void, size: int32, count: *mut int32) -> tresult {
        let mut bytes = vec![0; size as usize];
        let length = self.0.borrow_mut().read(&mut bytes).unwrap();
        unsafe {
            ptr::copy_nonoverlapping(bytes.as_ptr(), to.cast(), length);
            *count = length as int32;
        }
        kResultOk
    }
    unsafe fn write(&self, from: *mut c_void, size: int32, count: *mut int32) -> tresult {
        unsafe {
            let bytes = slice::from_raw_parts(from.cast(), size as usize);
            *count = self.0.borrow_mut().write(bytes).unwrap() as int32;
        }
        kResultOk
    }
    unsafe fn seek(&self, offset: int64, mode: int32, result: *mut int64) -> tresult {
        let places = [
            SeekFrom::Start(offset as u64),
            SeekFrom::Current(offset),
            SeekFrom::End(offset),
        ];
        let position = self.0.borrow_mut().seek(places[mode as usize]).unwrap();
        if let Some(result) = unsafe { result.as_mut() } {
            *result = position as int64;
        }
        kResultOk
    }
    unsafe fn tell(&self, position: *mut int64) -> tresult {
        unsafe { self.seek(0, 1, position) }
    }
}

fn pointer<C: Class, I: Interface>(object: &ComWrapper<C>) -> *mut I {
    object.as_com_ref().unwrap().as_ptr()
}

pub struct Vst3 {
    pub component: ComPtr<IComponent>,
    pub processor: ComPtr<IAudioProcessor>,
    /// What each block says. The set-up always says real time.
    pub offline: bool,
    handler: ComWrapper<Handler>,
    run_loop: ComWrapper<RunLoop>,
}

// SAFETY, throughout: the library is this project's own, and the calls keep to the specification.
impl Vst3 {
    pub fn new(offers_run_loop: bool) -> Self {
        static LIBRARY: LazyLock<Library> =
            LazyLock::new(|| unsafe { Library::new(library_path()) }.unwrap());
        let handler = ComWrapper::new(Handler::default());
        let run_loop = ComWrapper::new(RunLoop::default());
        unsafe {
            let entry =
                LIBRARY.get::<extern "system" fn() -> *mut IPluginFactory>(b"GetPluginFactory");
            let factory = ComPtr::from_raw(entry.unwrap()()).unwrap();
            let (mut class, mut object) = (mem::zeroed::<PClassInfo>(), ptr::null_mut());
            factory.getClassInfo(0, &mut class);
            factory.createInstance(class.cid.as_ptr(), IComponent_iid.as_ptr(), &mut object);
            let component = ComPtr::<IComponent>::from_raw(object.cast()).unwrap();
            component.initialize(if offers_run_loop {
                pointer(&run_loop)
            } else {
                ptr::null_mut()
            });
            let controller = component.cast::<IEditController>().unwrap();
            controller.setComponentHandler(pointer(&handler));
            Self {
                processor: component.cast().unwrap(),
                component,
                offline: false,
                handler,
                run_loop,
            }
        }
    }

    pub fn activate(&self, sample_rate: f64, max_frames: usize) {
        let mut setup = ProcessSetup {
            processMode: ProcessModes_::kRealtime as int32,
            symbolicSampleSize: SymbolicSampleSizes_::kSample32 as int32,
            maxSamplesPerBlock: max_frames as int32,
            sampleRate: sample_rate,
        };
        unsafe {
            assert_eq!(self.processor.setupProcessing(&mut setup), kResultOk);
            assert_eq!(self.component.setActive(1), kResultOk);
            self.processor.setProcessing(1);
        }
    }

    pub fn deactivate(&self) {
        unsafe {
            self.processor.setProcessing(0);
            self.component.setActive(0);
        }
    }

    pub fn switch_input(&self, bus: usize, on: bool) {
        let (audio, input) = (MediaTypes_::kAudio as _, BusDirections_::kInput as _);
        let result = unsafe {
            self.component
                .activateBus(audio, input, bus as int32, on.into())
        };
        assert_eq!(result, kResultOk);
    }

    pub fn process(&self, inputs: &mut [RawBus], outputs: &mut [RawBus], frames: usize) {
        let describe = |bus: &mut RawBus| AudioBusBuffers {
            numChannels: bus.width as int32,
            silenceFlags: 0,
            __field0: AudioBusBuffers__type0 {
                channelBuffers32: bus.list(),
            },
        };
        let [mut inputs, mut outputs] =
            [inputs, outputs].map(|buses| buses.iter_mut().map(describe).collect::<Vec<_>>());
        let mode = if self.offline {
            ProcessModes_::kOffline
        } else {
            ProcessModes_::kRealtime
        };
        unsafe {
            let mut call = ProcessData {
                processMode: mode as int32,
                numSamples: frames as int32,
                numInputs: inputs.len() as int32,
                numOutputs: outputs.len() as int32,
                inputs: inputs.as_mut_ptr(),
                outputs: outputs.as_mut_ptr(),
                ..mem::zeroed()
            };
            assert_eq!(self.processor.process(&mut call), kResultOk);
        }
    }

    pub fn latency(&self) -> usize {
        unsafe { self.processor.getLatencySamples() as usize }
    }

    pub fn tail(&self) -> usize {
        unsafe { self.processor.getTailSamples() as usize }
    }

    pub fn load(&self, bytes: &[u8]) -> bool {
        // Some hosts hand over a stream with their own header still in front.
        let mut cursor = Cursor::new([b"header", bytes].concat());
        cursor.set_position(6);
        let stream = ComWrapper::new(Stream(cursor.into()));
        unsafe { self.component.setState(pointer(&stream)) == kResultOk }
    }

    pub fn save(&self) -> Vec<u8> {
        let stream = ComWrapper::new(Stream(RefCell::default()));
        assert_eq!(
            unsafe { self.component.getState(pointer(&stream)) },
            kResultOk
        );
        stream.0.take().into_inner()
    }

    /// Turns the run loop once, and takes what the plugin has said, all of it on this thread.
    pub fn notices(&self) -> Vec<Notice> {
        if let Some(timer) = self.run_loop.0.get() {
            unsafe { ComRef::from_raw(timer).unwrap().onTimer() };
        }
        let notices = mem::take(&mut *self.handler.0.lock().unwrap());
        let on_this_thread = |(notice, thread)| {
            assert_eq!(thread, thread::current().id(), "{notice:?}");
            notice
        };
        notices.into_iter().map(on_this_thread).collect()
    }
}

impl Drop for Vst3 {
    fn drop(&mut self) {
        self.deactivate();
        unsafe { self.component.terminate() };
        assert!(self.run_loop.0.get().is_none(), "the timer is left running");
    }
}
