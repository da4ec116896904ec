-- What the tests have Ardour do, with its window or without.
--
-- They hear Ardour by recording on a track named Print. Ardour 7.3's export waits for its disk
-- thread in every cycle, and under load now and then for ever, so it is not used.

local sleep_us = ARDOUR.LuaAPI.usleep

function wait_for(what, condition)
  for _ = 1, 6000 do
    if condition() then return end
    sleep_us(10000)
  end
  error(("waited in vain for %s, at sample %d (rolling: %s, stopped: %s)"):format(
    what, Session:transport_sample(), Session:transport_rolling(), Session:transport_stopped()))
end

-- Ardour works through changes of ports on threads of its own, and tells a script nothing of it.
-- This leaves it room for that.
local function let_ports_settle()
  local engine = Session:engine()
  local enough = engine:processed_samples() + Session:nominal_sample_rate() // 2
  wait_for("the engine", function() return engine:processed_samples() >= enough end)
end

function route(name)
  local found = Session:route_by_name(name)
  assert(not found:isnil(), "there is no track " .. name)
  return found
end

-- The processor that holds the plugin of this name.
function insert(name)
  for strip in Session:get_routes():iter() do
    for index = 0, math.huge do
      local processor = strip:nth_plugin(index)
      if processor:isnil() then break end
      if processor:name() == name then return processor end
    end
  end
  error("there is no plugin " .. name)
end

-- The control of a plugin's parameter, its automation and its range.
function parameter(processor, name)
  local plugin = processor:to_insert():plugin(0)
  for index = 0, plugin:parameter_count() - 1 do
    if plugin:parameter_label(index) == name then
      local _, list, range = ARDOUR.LuaAPI.plugin_automation(processor, index)
      local id = Evoral.Parameter(ARDOUR.AutomationType.PluginAutomation, 0, index)
      return processor:to_automatable():automation_control(id, false), list, range
    end
  end
  error("there is no parameter " .. name)
end

local function add_insert(track, wanted)
  local processor = ARDOUR.LuaAPI.new_plugin(Session, wanted.name, ARDOUR.PluginType.VST3, "")
  -- Adding a nil plugin would crash Ardour.
  assert(not processor:isnil(), wanted.name .. " was not found")
  assert(track:add_processor_by_index(processor, -1, nil, true) == 0, wanted.name .. " was refused")
  for name, points in pairs(wanted.automation) do
    local control, list = parameter(processor, name)
    for _, point in ipairs(points) do
      local sample = math.floor(point[1] * Session:nominal_sample_rate())
      list:add(Temporal.timepos_t(sample), point[2], false, false)
    end
    control:set_automation_state(ARDOUR.AutoState.Play)
  end
end

local function add_track(name, inputs, outputs)
  -- Ardour would make its own connections, on another thread and at a time of its choosing.
  ARDOUR.config():set_input_auto_connect(ARDOUR.AutoConnectOption.ManualConnect)
  ARDOUR.config():set_output_auto_connect(ARDOUR.AutoConnectOption.ManualConnect)
  local track = Session:new_audio_track(inputs, outputs, nil, 1, name,
    ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal, false):front()
  let_ports_settle()
  return track
end

local function bypass_panner(track)
  if not track:panner_shell():isnil() then track:panner_shell():set_bypassed(true) end
end

-- Each of the strips feeds its outputs to the Print track's channels, in order, and to nothing else.
function add_print_track(strips, channels)
  local track = add_track("Print", channels, channels)
  bypass_panner(track)
  -- Without a way to the hardware, Ardour leaves a bus's latency uncompensated.
  track:output():audio(0):connect("system:playback_1")
  for _, name in ipairs(strips) do
    local outputs = route(name):output()
    for channel = 0, math.min(outputs:n_ports():n_audio(), channels) - 1 do
      -- Ardour passes a port's audio on a cycle late if the port also feeds the hardware.
      outputs:audio(channel):disconnect_all()
      outputs:audio(channel):connect(track:input():audio(channel):name())
    end
  end
  Session:cfg():set_use_transport_fades(false)
  let_ports_settle()
end

function add_tracks(tracks, outputs)
  local names = {}
  for number, wanted in ipairs(tracks) do
    local track = add_track(wanted.name, wanted.channels, outputs > 16 and outputs or math.max(wanted.channels, 2))
    track:set_strict_io(wanted.strict_io)
    for _, plugin in ipairs(wanted.inserts) do add_insert(track, plugin) end
    let_ports_settle()
    if wanted.channels > 2 then bypass_panner(track) end
    names[number] = wanted.name
  end
  add_print_track(names, outputs)
end

function use_dummy_backend()
  assert(AudioEngine:set_backend("None (Dummy)", "", ""))
end

function save()
  assert(Session:save_state("", false, false, false, false, false) == 0)
end

function stop()
  Session:request_stop(false, false, ARDOUR.TransportRequestSource.TRS_UI)
  wait_for("the transport to stop", function() return Session:transport_stopped() end)
end

function rewind()
  if not Session:transport_stopped() then stop() end
  -- Nothing would tell when a locate to where the transport already is has been carried out.
  if Session:transport_sample() == 0 then return end
  Session:request_locate(0, false, ARDOUR.LocateTransportDisposition.MustStop, ARDOUR.TransportRequestSource.TRS_UI)
  wait_for("the start", function() return Session:transport_sample() == 0 and Session:transport_stopped() end)
end

function roll()
  Session:request_roll(ARDOUR.TransportRequestSource.TRS_UI)
  wait_for("the transport to roll", function() return Session:transport_rolling() end)
end

-- Records at least so many samples from the start. Returns a file for each channel.
function record(samples)
  local track = route("Print"):to_track()
  local playlist, arm = track:playlist(), track:rec_enable_control()
  for region in playlist:region_list():iter() do playlist:remove_region(region) end
  arm:set_value(1, PBD.GroupControlDisposition.NoGroup)
  wait_for("the track to be armed", function() return arm:get_value() == 1 end)
  rewind()
  let_ports_settle()
  -- Opening a project starts a locate, and Ardour drops a request to roll that comes during one.
  wait_for("the locate to end", function() return Session:transport_stopped() end)
  Session:maybe_enable_record(false)
  roll()
  wait_for("the end", function() return Session:transport_sample() > samples + 8192 end)
  stop()
  wait_for("the take", function() return playlist:n_regions() == 1 end)
  local take, files = playlist:region_list():table()[1], {}
  assert(take:position():samples() == 0 and take:start():samples() == 0, "the take is out of place")
  for channel = 1, track:n_inputs():n_audio() do
    files[channel] = take:source(channel - 1):to_filesource():path()
  end
  return files
end

-- Runs a function, and writes what it returns or its error to a file as JSON.
function answer(path, work)
  local function json(value)
    if type(value) == "string" then
      return '"' .. value:gsub('[%c"\\]', function(c) return ("\\u%04x"):format(c:byte()) end) .. '"'
    elseif type(value) == "table" then
      local parts = {}
      for index, part in ipairs(value) do parts[index] = json(part) end
      return "[" .. table.concat(parts, ",") .. "]"
    end
    return value == nil and "null" or tostring(value)
  end
  local worked, result = pcall(work)
  local file = assert(io.open(path, "w"))
  file:write("[", json(worked), ",", json(result), "]\n")
  file:close()
end
