// The whole public interface.
#pragma once

#include "unalike/attributes.h"
#include "unalike/cutoff_table.h"
#include "unalike/diversify.h"
#include "unalike/duplicates.h"
#include "unalike/graphs.h"
#include "unalike/index.h"
#include "unalike/limits.h"
#include "unalike/rules.h"
#include "unalike/search.h"
#include "unalike/tuning.h"
#include "unalike/types.h"
