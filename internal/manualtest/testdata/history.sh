# This makes the repository that stands for the reader's own in the tutorial.

# Fixed names and dates give the hashes that the tutorial shows.
export GIT_CONFIG_NOSYSTEM=1
export GIT_AUTHOR_NAME=Reader GIT_AUTHOR_EMAIL=reader@example.com GIT_AUTHOR_DATE='1700000000 +0000'
export GIT_COMMITTER_NAME=Reader GIT_COMMITTER_EMAIL=reader@example.com GIT_COMMITTER_DATE='1700000000 +0000'

# The history is long enough to need shortcuts, and ends with a merged branch.
git init --quiet --initial-branch main
for i in $(seq 60); do
  git commit --quiet --allow-empty --message "Change $i"
done
git switch --quiet --create feature HEAD~1
git commit --quiet --allow-empty --message 'Add a feature'
git switch --quiet main
git merge --quiet --no-ff --message 'Merge the feature' feature
git commit --quiet --allow-empty --message 'Release'
