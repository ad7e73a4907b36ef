-- Follows docs/ardour.md without a window: `ardour7-lua ardour.lua create|play FOLDER SOURCE`.
-- Source 1 plays the track that the plugin is on, and source 2 another track through a side chain.
local action, folder, source = arg[1], arg[2], "Source " .. arg[3]
local RATE, CHANNELS = 48000, 64

local function add_track (name, inputs, outputs)
  local last = ARDOUR.PresentationInfo.max_order
  local tracks = Session:new_audio_track (inputs, outputs, nil, 1, name, last, ARDOUR.TrackMode.Normal, false)
  -- Ardour 7.3 can crash if ports change while its own thread is connecting those of a new track.
  sleep (1)
  return tracks:front ()
end

-- Points are pairs of seconds and metres.
local function automate (processor, name, points)
  local plugin = processor:to_insert ():plugin (0)
  for index = 0, plugin:parameter_count () - 1 do
    if plugin:parameter_label (index) == name then
      local list, events = ARDOUR.LuaAPI.plugin_automation (processor, index)
      for _, point in ipairs (points) do
        events:add (Temporal.timepos_t (math.floor (point[1] * RATE)), point[2], false, false)
      end
      local control = processor:to_automatable ():automation_control (
        Evoral.Parameter (ARDOUR.AutomationType.PluginAutomation, 0, index), false)
      return control:set_automation_state (ARDOUR.AutoState.Play)
    end
  end
  error ("there is no parameter " .. name)
end

local function create ()
  assert (create_session (folder, "show", RATE))
  local array = add_track ("Array", 2, CHANNELS)
  array:set_strict_io (false)
  local huygens = ARDOUR.LuaAPI.new_plugin (Session, "Huygens", ARDOUR.PluginType.VST3, "")
  assert (not huygens:isnil (), "Ardour has not found the plugin")
  assert (array:add_processor_by_index (huygens, -1, nil, true) == 0)
  assert (array:n_outputs ():n_audio () == CHANNELS, "outputs: " .. array:n_outputs ():n_audio ())
  array:panner_shell ():set_bypassed (true)
  automate (huygens, source .. " X", { { 0, -3 }, { 2, -3 }, { 4, 3 } })
  automate (huygens, source .. " Y", { { 0, -3 }, { 2, 3 }, { 4, 3 }, { 6, -3 } })

  if source == "Source 2" then
    local voice = add_track ("Voice", 2, 2)
    voice:output ():disconnect_all (nil)
    assert (array:add_sidechain (huygens))
    local sidechain = huygens:to_insert ():sidechain_input ()
    for channel = 0, 1 do
      voice:output ():audio (channel):connect (sidechain:audio (channel):name ())
    end
  end

  -- This track takes the place of the sound card.
  local feeds = add_track ("Feeds", CHANNELS, CHANNELS)
  array:output ():disconnect_all (nil)
  feeds:output ():disconnect_all (nil)
  for channel = 0, CHANNELS - 1 do
    array:output ():audio (channel):connect (feeds:input ():audio (channel):name ())
  end
end

local function wait_until (seconds)
  repeat sleep (0.05) until Session:transport_sample () > seconds * RATE
end

local function play ()
  assert (load_session (folder, "show"))
  local huygens = Session:route_by_name ("Array"):nth_plugin (0):to_insert ()
  Session:route_by_name ("Feeds"):rec_enable_control ():set_value (1, PBD.GroupControlDisposition.NoGroup)
  sleep (1)
  print ("latency " .. huygens:signal_latency ())
  Session:maybe_enable_record (false)
  Session:request_roll (ARDOUR.TransportRequestSource.TRS_UI)
  wait_until (6)
  -- This is the switch beside the plugin's name in the mixer.
  huygens:enable (false)
  wait_until (Session:transport_sample () / RATE + 1.5)
  Session:request_stop (false, false, ARDOUR.TransportRequestSource.TRS_UI)
  local playlist = Session:route_by_name ("Feeds"):to_track ():playlist ()
  repeat sleep (0.1) until playlist:n_regions () > 0
end

AudioEngine:set_backend ("None (Dummy)", "", "")
-- Ardour would end without a word at an error.
local succeeded, failure = pcall (action == "create" and create or play)
if not succeeded then
  print (failure)
  return
end
assert (Session:save_state ("", false, false, false, false, false) == 0)
close_session ()
print ("finished")
