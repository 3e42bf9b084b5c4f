#pragma once

// The engine's enums as those of the protos. The compiler warns of a member that a switch here lacks.

#include "cellwright/v1/control.pb.h"
#include "core/engine/channel.hpp"

namespace cellwright::messages {

inline v1::Presence to_proto(engine::Presence value) {
    switch (value) {
        case engine::Presence::unseen:
            return v1::PRESENCE_UNSEEN;
        case engine::Presence::empty:
            return v1::PRESENCE_EMPTY;
        case engine::Presence::battery:
            return v1::PRESENCE_BATTERY;
    }
    return v1::PRESENCE_UNSPECIFIED;
}

inline v1::JobState to_proto(engine::JobState value) {
    switch (value) {
        case engine::JobState::queued:
            return v1::JOB_STATE_QUEUED;
        case engine::JobState::running:
            return v1::JOB_STATE_RUNNING;
        case engine::JobState::paused:
            return v1::JOB_STATE_PAUSED;
        case engine::JobState::waiting_for_power:
            return v1::JOB_STATE_WAITING_FOR_POWER;
        case engine::JobState::ended:
            return v1::JOB_STATE_ENDED;
    }
    return v1::JOB_STATE_UNSPECIFIED;
}

inline v1::Outcome to_proto(engine::Outcome value) {
    switch (value) {
        case engine::Outcome::completed:
            return v1::OUTCOME_COMPLETED;
        case engine::Outcome::limit:
            return v1::OUTCOME_LIMIT;
        case engine::Outcome::fault:
            return v1::OUTCOME_FAULT;
        case engine::Outcome::aborted:
            return v1::OUTCOME_ABORTED;
        case engine::Outcome::refused:
            return v1::OUTCOME_REFUSED;
        case engine::Outcome::interrupted:
            return v1::OUTCOME_INTERRUPTED;
        case engine::Outcome::unfinished:
            return v1::OUTCOME_UNFINISHED;
    }
    return v1::OUTCOME_UNSPECIFIED;
}

inline v1::ChannelState to_proto(engine::ChannelState value) {
    switch (value) {
        case engine::ChannelState::idle:
            return v1::CHANNEL_STATE_IDLE;
        case engine::ChannelState::queued:
            return v1::CHANNEL_STATE_QUEUED;
        case engine::ChannelState::running:
            return v1::CHANNEL_STATE_RUNNING;
        case engine::ChannelState::faulted:
            return v1::CHANNEL_STATE_FAULTED;
        case engine::ChannelState::offline:
            return v1::CHANNEL_STATE_OFFLINE;
    }
    return v1::CHANNEL_STATE_UNSPECIFIED;
}

inline v1::EventKind to_proto(engine::EventKind value) {
    switch (value) {
        case engine::EventKind::queued:
            return v1::EVENT_KIND_QUEUED;
        case engine::EventKind::started:
            return v1::EVENT_KIND_STARTED;
        case engine::EventKind::phase:
            return v1::EVENT_KIND_PHASE;
        case engine::EventKind::paused:
            return v1::EVENT_KIND_PAUSED;
        case engine::EventKind::resumed:
            return v1::EVENT_KIND_RESUMED;
        case engine::EventKind::updated:
            return v1::EVENT_KIND_UPDATED;
        case engine::EventKind::result:
            return v1::EVENT_KIND_RESULT;
        case engine::EventKind::ended:
            return v1::EVENT_KIND_ENDED;
        case engine::EventKind::acknowledged:
            return v1::EVENT_KIND_ACKNOWLEDGED;
        case engine::EventKind::online:
            return v1::EVENT_KIND_ONLINE;
        case engine::EventKind::offline:
            return v1::EVENT_KIND_OFFLINE;
        case engine::EventKind::log:
            return v1::EVENT_KIND_LOG;
        case engine::EventKind::device:
            return v1::EVENT_KIND_DEVICE;
        case engine::EventKind::alarm:
            return v1::EVENT_KIND_ALARM;
        case engine::EventKind::held:
            return v1::EVENT_KIND_HELD;
        case engine::EventKind::connection:
            return v1::EVENT_KIND_CONNECTION;
    }
    return v1::EVENT_KIND_UNSPECIFIED;
}

inline v1::ParameterType parameter_type_of(uint32_t abi_value) {
    switch (abi_value) {
        case CW_TYPE_NUMBER:
            return v1::PARAMETER_TYPE_NUMBER;
        case CW_TYPE_INTEGER:
            return v1::PARAMETER_TYPE_INTEGER;
        case CW_TYPE_BOOLEAN:
            return v1::PARAMETER_TYPE_BOOLEAN;
        case CW_TYPE_CHOICE:
            return v1::PARAMETER_TYPE_CHOICE;
        case CW_TYPE_TEXT:
            return v1::PARAMETER_TYPE_TEXT;
        case CW_TYPE_MOMENT:
            return v1::PARAMETER_TYPE_MOMENT;
        default:
            return v1::PARAMETER_TYPE_UNSPECIFIED;
    }
}

inline v1::Level level_of(uint32_t abi_value) {
    switch (abi_value) {
        case CW_LOG_DEBUG:
            return v1::LEVEL_DEBUG;
        case CW_LOG_INFO:
            return v1::LEVEL_INFO;
        case CW_LOG_WARNING:
            return v1::LEVEL_WARNING;
        case CW_LOG_ERROR:
            return v1::LEVEL_ERROR;
        default:
            return v1::LEVEL_UNSPECIFIED;
    }
}

}  // namespace cellwright::messages
