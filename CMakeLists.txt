cmake_minimum_required(VERSION 3.18)
project(hedgerow LANGUAGES NONE)

include(CheckLanguage)
check_language(CXX)
if(NOT CMAKE_CXX_COMPILER)
  message(FATAL_ERROR
    "Hedgerow needs a C++20 compiler, and none was found. Install GCC 11 or later: "
    "'apt install g++' on Debian or Ubuntu, 'dnf install gcc-c++' on Fedora.")
endif()
enable_language(CXX)
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_program(CCACHE ccache)
if(CCACHE AND NOT DEFINED CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS pipeline/native/*.cpp)
nanobind_add_module(_core NOMINSIZE NOSTRIP ${sources})
target_include_directories(_core PRIVATE pipeline/native)
# No -march flag, since a wheel travels to other hosts. No fused multiply-add either, so that
# every kind of processor rounds alike and one seed gives one grammar.
target_compile_options(_core PRIVATE -Wall -Wextra -ffp-contract=off)

install(TARGETS _core LIBRARY DESTINATION hedgerow)
install(DIRECTORY schemas conf/presets conf/spark DESTINATION hedgerow/_bundled)
