-- What every operation shares. Each is atomic, on the server's clock.
-- ARGV: the key prefix, the sweep's id, the operation, its arguments. keys.py lists the keys.
local prefix, sweep, operation = ARGV[1], ARGV[2], ARGV[3]
local call = redis.call
local clock = call('TIME')
local now = clock[1] + clock[2] / 1e6

local RETRY, SMALL, USUAL = 0, 3, 6 -- Priorities: the lowest goes first.
local SMALL_SECONDS = 600 -- A sweep is small until it has had this much of the workers' time.
local FAILURES_KEPT = 5
local LONGEST_REFERENCE = 64

local operations = {}
local messages = {} -- For the caller to publish: batch, priority, description, need.

local function key(part, id) return prefix .. 'sweep:' .. (id or sweep) .. ':' .. part end

local meta = {} -- The fields that were read or written. Those of every task are read at once.
do
  local usual = {'state', 'deadline', 'window', 'published', 'batches', 'sealed', 'viewed', 'needs'}
  for place, value in ipairs(call('HMGET', key('meta'), unpack(usual))) do
    meta[usual[place]] = value
  end
end

local function get(field, id)
  if id and id ~= sweep then return call('HGET', key('meta', id), field) end
  if meta[field] == nil then meta[field] = call('HGET', key('meta'), field) end
  return meta[field]
end
local function number(field, id) return tonumber(get(field, id)) or 0 end
local function set(...)
  local given = {...}
  call('HSET', key('meta'), ...)
  for place = 1, #given, 2 do meta[given[place]] = given[place + 1] end
end
local function add(field, amount) meta[field] = call('HINCRBY', key('meta'), field, amount) end

local function read_hold(batch)
  local text = call('HGET', key('holds'), batch)
  return text and cjson.decode(text) or {cursor = 0, crashes = 0, losses = 0, attempt = 0}
end
local function write_hold(batch, hold) call('HSET', key('holds'), batch, cjson.encode(hold)) end

-- A large value is stored as a reference to its pieces: see blobs.py.
local function piece_fields(stored)
  local fields, name, count = {}, string.match(stored, '^pieces:(%w+):(%d+)$')
  for piece = 1, tonumber(count) or 0 do fields[piece] = name .. ':' .. (piece - 1) end
  return fields
end

local function drop_pieces(stored)
  for _, field in ipairs(piece_fields(stored)) do call('HDEL', key('pieces'), field) end
end

-- A power cut or a failover can come between a value's pieces and its reference.
local function lacks_pieces(stored)
  for _, field in ipairs(piece_fields(stored)) do
    if call('HEXISTS', key('pieces'), field) == 0 then return true end
  end
  return false
end

local function drop(part, field)
  local length = call('HSTRLEN', key(part), field)
  if length == 0 then return end
  if length <= LONGEST_REFERENCE then drop_pieces(call('HGET', key(part), field)) end
  call('HDEL', key(part), field)
end

local function replace(part, field, stored)
  drop(part, field)
  call('HSET', key(part), field, stored)
end

local function stop(state)
  call('DEL', key('queued'), key('glimpses')) -- First, since a full server allows deleting.
  for _, batch in ipairs(call('HKEYS', key('checkpoints'))) do drop('checkpoints', batch) end
  set('state', state, 'ended', now)
  call('SREM', prefix .. 'running', sweep)
end

local function is_running()
  if get('state') ~= 'running' then return false end
  local deadline = number('deadline')
  if deadline > 0 and now >= deadline then
    stop('out of time')
    return false
  end
  return true
end

local function finish_if_complete()
  if get('sealed') and number('closed') >= number('batches') and is_running() then stop('done') end
end

-- A small sweep goes ahead of all that have had more of the workers' time.
local function is_favoured(id)
  local running = call('SMEMBERS', prefix .. 'running')
  if #running < 2 then return false end
  local spent = number('spent', id)
  for _, other in ipairs(running) do
    if number('spent', other) < spent then return false end
  end
  return spent < SMALL_SECONDS
end

-- The method and version that a worker must have for a batch. Empty if it is built in.
local function need_of(batch, id)
  return get('needs', id) and call('HGET', key('needs', id), batch) or ''
end

-- Counts a batch in or out of the open ones that have its need.
local function count_need(need, change)
  if need == '' then return end
  local open = cjson.decode(get('needs') or '{}')
  open[need] = (open[need] or 0) + change
  set('needs', cjson.encode(open))
end

local function enqueue(batch, priority)
  call('ZADD', key('queued'), now, batch)
  priority = priority or (is_favoured(sweep) and SMALL or USUAL)
  local label = call('HGET', key('labels'), batch) or ''
  table.insert(messages, {tonumber(batch), priority, label, need_of(batch)})
end

-- Each need has its own place among the batches, so that none waits for another's workers.
local function publish(need, count)
  local field = need == '' and 'published' or 'published ' .. need
  local first = number(field)
  local batch = first
  while count > 0 and batch < number('batches') do
    if need_of(batch) == need then
      enqueue(batch)
      count = count - 1
    end
    batch = batch + 1
  end
  if batch > first then set(field, batch) end
end

-- Only a few batches of a sweep wait in each queue, so that sweeps take turns.
local function top_up()
  local window = math.max(number('window'), 8)
  if not get('needs') then return publish('', window - call('ZCARD', key('queued'))) end
  local room = {[''] = window}
  for need in pairs(cjson.decode(get('needs'))) do room[need] = window end
  for _, batch in ipairs(call('ZRANGE', key('queued'), 0, -1)) do
    local need = need_of(batch)
    room[need] = room[need] - 1
  end
  for need, count in pairs(room) do publish(need, count) end
end

local function release(batch)
  call('ZREM', key('leases'), batch)
  if get('viewed') then call('HDEL', key('glimpses'), batch) end
end

local function take_back(batch, hold, priority)
  hold.token, hold.worker, hold.closing = nil, nil, nil
  write_hold(batch, hold)
  release(batch)
  if is_running() then enqueue(batch, priority) end
end

local function forget_run(batch)
  drop('checkpoints', batch)
  drop('unfinished', batch)
end

local function forget(batch)
  call('HDEL', key('holds'), batch)
  call('HDEL', key('labels'), batch)
  drop('batches', batch)
  forget_run(batch)
  release(batch)
end

local function close(batch)
  forget(batch)
  count_need(need_of(batch), -1)
  add('closed', 1)
  finish_if_complete()
end

local function note_failure(text)
  call('RPUSH', key('failures'), text)
  call('LTRIM', key('failures'), 0, FAILURES_KEPT - 1)
end
