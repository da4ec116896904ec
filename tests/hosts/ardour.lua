-- What ardour.py has Ardour do.
--
-- Ardour works through changes of ports on threads of its own, and tells a script nothing of it.
-- The sleeps leave it room for that.

local function use_dummy_backend()
  assert(AudioEngine:set_backend("None (Dummy)", "", ""))
end

local function parameter_index(plugin, name)
  for index = 0, plugin:parameter_count() - 1 do
    if plugin:parameter_label(index) == name then return index end
  end
  error("there is no parameter " .. name)
end

local function in_range(share, range)
  return range.lower + share * (range.upper - range.lower)
end

local function add_insert(track, insert, rate)
  local processor = ARDOUR.LuaAPI.new_plugin(Session, insert.name, ARDOUR.PluginType.VST3, "")
  -- Adding a nil plugin would crash Ardour.
  assert(not processor:isnil(), insert.name .. " was not found")
  assert(track:add_processor_by_index(processor, -1, nil, true) == 0, insert.name .. " was refused")
  local plugin = processor:to_insert():plugin(0)
  for name, value in pairs(insert.settings) do
    local index = parameter_index(plugin, name)
    local _, _, range = ARDOUR.LuaAPI.plugin_automation(processor, index)
    assert(ARDOUR.LuaAPI.set_processor_param(processor, index, in_range(value, range)))
  end
  for name, points in pairs(insert.automation) do
    local automation, list, range = ARDOUR.LuaAPI.plugin_automation(processor, parameter_index(plugin, name))
    for _, point in ipairs(points) do
      list:add(Temporal.timepos_t(math.floor(point[1] * rate)), in_range(point[2], range), false, false)
    end
    local control = processor:to_automatable():automation_control(
      Evoral.Parameter(ARDOUR.AutomationType.PluginAutomation, 0, parameter_index(plugin, name)), false)
    control:set_automation_state(ARDOUR.AutoState.Play)
  end
end

-- Adding ports to a live session races with the thread in which Ardour reads them, and crashes it.
-- So they are written into the closed project.
local function widen_master(folder, name, channels)
  assert(Session:save_state("", false, false, false, false, false) == 0)
  close_session()
  local path = folder .. "/" .. name .. ".ardour"
  local file = assert(io.open(path))
  local text = file:read("a")
  file:close()
  local widened, count = text:gsub('(<IO name="Master"[^>]*direction="(%a+)put".-)</IO>', function(ports, way)
    for channel = 3, channels do
      ports = ports .. string.format('<Port type="audio" name="Master/audio_%s %d"/>', way:lower(), channel)
    end
    return ports .. "</IO>"
  end)
  assert(count == 2, "the master's ports were not found")
  assert(assert(io.open(path, "w")):write(widened)):close()
  use_dummy_backend()
  assert(load_session(folder, name))
  sleep(0.5)
end

function create_project(folder, name, rate, outputs, tracks)
  use_dummy_backend()
  assert(create_session(folder, name, rate))
  if outputs > 2 then widen_master(folder, name, outputs) end
  -- Ardour would make its own connections, on another thread and at a time of its choosing.
  ARDOUR.config():set_input_auto_connect(ARDOUR.AutoConnectOption.ManualConnect)
  ARDOUR.config():set_output_auto_connect(ARDOUR.AutoConnectOption.ManualConnect)
  local master = Session:master_out()
  master:panner_shell():set_bypassed(true)

  for number, wanted in ipairs(tracks) do
    local track_outputs = outputs > 16 and outputs or wanted.channels
    local track = Session:new_audio_track(wanted.channels, track_outputs, nil, 1, "track" .. number,
      ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal, false):front()
    sleep(0.5)
    track:set_strict_io(false)
    for _, insert in ipairs(wanted.inserts) do add_insert(track, insert, rate) end
    sleep(0.5)
    if not track:panner_shell():isnil() then track:panner_shell():set_bypassed(true) end
    for channel = 0, math.min(track:n_outputs():n_audio(), outputs) - 1 do
      track:output():audio(channel):connect(master:input():audio(channel):name())
    end
  end
  sleep(0.5)
  assert(Session:save_state("", false, false, false, false, false) == 0)
  close_session()
end

function resave_project(folder, name)
  use_dummy_backend()
  assert(load_session(folder, name))
  sleep(0.5)
  assert(Session:save_state("", false, false, false, false, false) == 0)
  close_session()
end
