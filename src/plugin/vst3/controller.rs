//! A VST3's parameters, their groups, its editor and its track. The wrapper does nearly all of it.

use vst3::ComRef;
use vst3::Steinberg::Vst::ChannelContext::IInfoListenerTrait;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;

use super::adapter::{Adapter, forward};

impl IEditControllerTrait for Adapter {
    forward! { IEditControllerTrait:
        fn setComponentState(state: *mut IBStream) -> tresult;
        fn setState(state: *mut IBStream) -> tresult;
        fn getState(state: *mut IBStream) -> tresult;
        fn getParameterCount() -> int32;
        fn getParamStringByValue(id: ParamID, value: ParamValue, text: *mut String128) -> tresult;
        fn getParamValueByString(id: ParamID, text: *mut TChar, value: *mut ParamValue) -> tresult;
        fn normalizedParamToPlain(id: ParamID, value: ParamValue) -> ParamValue;
        fn plainParamToNormalized(id: ParamID, value: ParamValue) -> ParamValue;
        fn setParamNormalized(id: ParamID, value: ParamValue) -> tresult;
    }

    unsafe fn getParameterInfo(&self, index: int32, info: *mut ParameterInfo) -> tresult {
        // SAFETY: the host's call is passed on.
        unsafe {
            // The wrapper panics at the index just past the end.
            if index >= self.inner.getParameterCount() {
                return kInvalidArgument;
            }
            self.inner.getParameterInfo(index, info)
        }
    }

    unsafe fn getParamNormalized(&self, id: ParamID) -> ParamValue {
        self.notifier.report_edits_if_possible();
        // SAFETY: the host's call is passed on.
        unsafe { self.inner.getParamNormalized(id) }
    }

    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        // SAFETY: the host's handler is null or valid, and its call is passed on.
        unsafe {
            let own = ComRef::from_raw(handler).map(|handler| handler.to_com_ptr());
            self.notifier.set_handler(own);
            self.inner.setComponentHandler(handler)
        }
    }

    unsafe fn createView(&self, name: FIDString) -> *mut IPlugView {
        self.notifier.adopt_thread();
        self.notifier.report();
        // SAFETY: the host's call is passed on.
        unsafe { self.inner.createView(name) }
    }
}

impl IUnitInfoTrait for Adapter {
    forward! { IUnitInfoTrait:
        fn getUnitCount() -> int32;
        fn getUnitInfo(index: int32, info: *mut UnitInfo) -> tresult;
        fn getSelectedUnit() -> UnitID;
        fn selectUnit(unit: UnitID) -> tresult;
        fn getUnitByBus(
            media: MediaType, side: BusDirection, bus: int32, channel: int32, unit: *mut UnitID
        ) -> tresult;
        fn getProgramListCount() -> int32;
        fn getProgramListInfo(index: int32, info: *mut ProgramListInfo) -> tresult;
        fn getProgramName(list: ProgramListID, program: int32, name: *mut String128) -> tresult;
        fn getProgramInfo(
            list: ProgramListID, program: int32, key: Vst::CString, value: *mut String128
        ) -> tresult;
        fn hasProgramPitchNames(list: ProgramListID, program: int32) -> tresult;
        fn getProgramPitchName(
            list: ProgramListID, program: int32, pitch: int16, name: *mut String128
        ) -> tresult;
        fn setUnitProgramData(list: int32, program: int32, data: *mut IBStream) -> tresult;
    }
}

impl IInfoListenerTrait for Adapter {
    forward! { IInfoListenerTrait:
        fn setChannelContextInfos(list: *mut IAttributeList) -> tresult;
    }
}
