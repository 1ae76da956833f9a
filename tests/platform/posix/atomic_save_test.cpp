// A fault at each system call of a save.
#include <gtest/gtest.h>
#include <sys/stat.h>

#include "file/raw_file.h"
#include "file/sample_index.h"
#include "index/index_file.h"
#include "index/state.h"
#include "platform/posix/files.h"

namespace unalike::test {
namespace {

namespace fs = std::filesystem;

// Fails one call, and writes only a little at a time.
class FaultySystem : public FileSystem {
 public:
  FaultySystem(std::size_t failing_call, int error) : failing_call_(failing_call), error_(error) {}

  int open(const char* path, int flags, unsigned mode) override {
    return fails('o') ? -1 : FileSystem::open(path, flags, mode);
  }
  long write(int file, std::string_view bytes) override {
    return fails('w') ? -1 : FileSystem::write(file, bytes.substr(0, 500));
  }
  int sync(int /*file*/) override { return fails('s') ? -1 : 0; }
  int close(int file) override { return FileSystem::close(file) != 0 || fails('c') ? -1 : 0; }
  int rename(const char* from, const char* to) override {
    return fails('r') ? -1 : FileSystem::rename(from, to);
  }

  std::string calls;
  std::function<void()> before_each_call = [] {};

 private:
  bool fails(char call) {
    before_each_call();
    calls += call;
    errno = error_;
    return calls.size() - 1 == failing_call_;
  }

  std::size_t failing_call_;
  int error_;
};

class AtomicSave : public testing::Test {
 protected:
  void save(FileSystem& system) const {
    const auto contents = IndexAccess::snapshot(index);
    const SectionWriter file = write_index(*contents, {});
    write_atomically(
        folder.file(), [&](const ByteSink& sink) { file.write(sink, {}); }, system);
  }
  [[nodiscard]] std::string calls_of_a_save() const {
    FaultySystem system(SIZE_MAX, 0);
    save(system);
    return system.calls;
  }
  [[nodiscard]] std::ptrdiff_t files() const {
    return std::distance(fs::directory_iterator(folder.path()), {});
  }

  ScratchFolder folder;
  Index index = sample_index(Metric::l2, Hnsw{}, false);
  std::string earlier = sample_index(Metric::ip, Flat{}, true).to_bytes();
};

TEST_F(AtomicSave, SyncsTheFileBeforeTheRenameAndTheFolderAfter) {
  std::string calls = calls_of_a_save();
  calls.erase(std::unique(calls.begin(), calls.end()), calls.end());
  EXPECT_EQ(calls, "owscros");
}

TEST_F(AtomicSave, AFaultAtAnyCallIsReportedAndLeavesOneWholeFile) {
  const std::string calls = calls_of_a_save();
  for (std::size_t call = 0; call < calls.size(); ++call) {
    static_cast<void>(folder.holding(earlier));
    FaultySystem system(call, ENOSPC);
    try {
      save(system);
      ADD_FAILURE() << "no error for call " << call;
    } catch (const std::system_error& error) {
      EXPECT_EQ(error.code(), std::errc::no_space_on_device);
    }
    ASSERT_EQ(read_file(folder.file()), call <= calls.find('r') ? earlier : index.to_bytes());
    ASSERT_EQ(files(), 1);
  }
}

TEST_F(AtomicSave, AKillBeforeAnyCallWouldLeaveOneWholeFile) {
  FaultySystem system(SIZE_MAX, 0);
  system.before_each_call = [&, path = folder.holding(earlier)] {
    ASSERT_EQ(read_file(path),
              system.calls.find('r') == std::string::npos ? earlier : index.to_bytes());
  };
  save(system);
}

TEST_F(AtomicSave, ASignalDuringAWriteOrASyncIsNoFault) {
  const std::string calls = calls_of_a_save();
  for (const std::size_t call : {calls.find('o'), calls.find('w'), calls.find('s')}) {
    fs::remove(folder.file());
    FaultySystem system(call, EINTR);
    save(system);
    ASSERT_EQ(read_file(folder.file()), index.to_bytes());
  }
}

TEST_F(AtomicSave, KeepsLinksAndPermissions) {
  const fs::perms shared = fs::perms::owner_read | fs::perms::group_write;
  fs::permissions(folder.holding(earlier), shared);
  fs::create_symlink(folder.file().filename(), folder.path() / "link");
  index.save(folder.path() / "link");
  EXPECT_TRUE(fs::is_symlink(folder.path() / "link"));
  EXPECT_EQ(read_file(folder.file()), index.to_bytes());
  EXPECT_EQ(fs::status(folder.file()).permissions(), shared);
}

TEST_F(AtomicSave, ReplacesNothingButAFile) {
  ASSERT_EQ(mkfifo(folder.file().c_str(), 0600), 0);
  fs::create_symlink("loop", folder.path() / "loop");
  for (const fs::path& path :
       {folder.file(), folder.path(), folder.path() / "loop", folder.path() / "absent" / "x"}) {
    EXPECT_THROW(index.save(path), std::system_error) << path;
    EXPECT_THROW(static_cast<void>(Index::open(path)), std::system_error) << path;
  }
  EXPECT_EQ(files(), 2);
}

}  // namespace
}  // namespace unalike::test
