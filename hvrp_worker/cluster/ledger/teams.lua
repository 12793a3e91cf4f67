-- A team's run is one batch, the coordinator's. Whoever claims it joins an epoch, and leaves the
-- next one's pieces as batches of their own. It then waits with no lease, so it occupies no slot.
local FIRST_PIECE = 1e9
local OVERDUE_FACTOR, OVERDUE_SECONDS = 1.25, 0.5

local function last_piece(team) return team.first + team.count - 1 end

local function disband(coordinator, team)
  if not team then return end
  for piece = team.first, last_piece(team) do
    call('ZREM', key('queued'), piece)
    drop('deliveries', piece)
    forget(piece)
  end
  call('SREM', key('timed'), coordinator)
end

-- Ends a piece, with its delivery or without. The last one brings the coordinator back.
local function settle(piece, hold, delivery)
  local so_far = call('HGET', key('unfinished'), piece) -- A whole run's plan outlasts its piece.
  call('HDEL', key('unfinished'), piece)
  call('ZREM', key('queued'), piece)
  forget(piece)
  if so_far then call('HSET', key('unfinished'), piece, so_far) end
  local coordinator = read_hold(hold.captain)
  local team = coordinator.team
  team.left, coordinator.share = team.left - 1, coordinator.share + team.portion
  if delivery and is_running() then
    replace('deliveries', piece, delivery)
    team.longest = math.max(team.longest, now - hold.since)
  end
  write_hold(hold.captain, coordinator)
  if team.left == 0 and is_running() then enqueue(hold.captain, RETRY) end
end

-- On a budget of seconds, the others do not wait for a piece that takes much longer than theirs.
local function give_up_overdue()
  for _, coordinator in ipairs(call('SMEMBERS', key('timed'))) do
    local team = read_hold(coordinator).team
    if team and team.left > 0 and team.left <= team.count / 2 then
      local overdue = now - OVERDUE_FACTOR * team.longest - OVERDUE_SECONDS
      for piece = team.first, last_piece(team) do
        local hold = read_hold(piece)
        if hold.token and hold.since < overdue then settle(piece, hold) end
      end
    end
  end
end

-- Stores the team's standing in place of the last epoch's deliveries. Then come the pieces.
function operations.hand_out(batch, token, text, snapshot, standing, ...)
  local hold, epoch, pieces = read_hold(batch), cjson.decode(text), {...}
  if hold.token ~= token or not is_running() then return 0 end
  disband(batch, hold.team)
  replace('checkpoints', batch, standing)
  local first, label = FIRST_PIECE + number('handed_out'), call('HGET', key('labels'), batch) or ''
  add('handed_out', #pieces)
  for place, stored in ipairs(pieces) do
    local piece = first + place - 1
    replace('batches', piece, stored)
    local own = string.format('; %s %d of %d', epoch.name, place, #pieces)
    call('HSET', key('labels'), piece, label .. own)
    local fresh = read_hold(piece)
    fresh.captain = tonumber(batch)
    write_hold(piece, fresh)
    enqueue(piece)
  end
  call('HDEL', key('holds'), batch) -- Each epoch has all its attempts.
  hold = read_hold(batch)
  hold.share, hold.team = epoch.share, {
    first = first, count = #pieces, left = #pieces, longest = epoch.seconds, portion = epoch.portion,
  }
  write_hold(batch, hold)
  call('ZREM', key('leases'), batch)
  if snapshot ~= '' then call('HSET', key('glimpses'), batch, snapshot) end
  if epoch.seconds > 0 then call('SADD', key('timed'), batch) end
  return 1
end

function operations.deliver(piece, token, delivery)
  local hold = read_hold(piece)
  if hold.token ~= token then return 0 end
  settle(piece, hold, delivery)
  return 1
end

-- For a coordinator: each piece's delivery, or nothing for one that was given up.
function operations.deliveries(batch, token)
  local hold, found = read_hold(batch), {}
  if hold.token ~= token or not hold.team then return found end
  for piece = hold.team.first, last_piece(hold.team) do
    table.insert(found, call('HGET', key('deliveries'), piece) or '')
  end
  return found
end

